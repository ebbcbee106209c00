// A thread that fills the stripes of one memory and ends. Until it has, all is counted from the bitmaps.
import { threadData } from '../../runtime/thread.js';
import { BitmapMemory, type SharedMemory } from './bitmap-memory.js';

const { shared, bitmaps } = threadData<{ shared: SharedMemory; bitmaps: Int32Array }>();
new BitmapMemory(shared, 0).fillStripes(bitmaps);
