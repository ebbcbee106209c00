// The inner loops of the sparse index, in AssemblyScript. Each works on one block, in one thread's scratch.
export { useBlock } from './lists/block.as';
export { pairs } from './lists/pairs.as';
export { scan } from './lists/scan.as';
export { clear, touched, useScratch } from './lists/scratch.as';
export { carry, openSlots } from './lists/slots.as';
export { transpose } from './lists/transpose.as';
export { pool, walk } from './lists/walk.as';
