// A thread that fills the stripes of one memory and ends. Until it has, all is counted from the bitmaps.
import { workerData } from 'node:worker_threads';
import { BitmapMemory } from './bitmap-memory.js';

new BitmapMemory(workerData.shared, 0).fillStripes(workerData.bitmaps);
