// The byte offsets of a job's 32-bit fields. kernel.ts has the same, in words.

export const TICKETS_LEFT: usize = 0;
export const TICKETS_OPEN: usize = 4;
export const MASKS: usize = 8;
export const MASK_COUNT: usize = 12;
export const TARGETS: usize = 16;
export const TARGET_COUNT: usize = 20;
export const FROM_BYTE: usize = 24;
export const TO_BYTE: usize = 28;
export const STRIDE: usize = 32;
export const COUNTS: usize = 36;
export const KEY_PLANES: usize = 40;
export const KEYS: usize = 44;
export const BY_STRIPES: usize = 48;
export const ROW_KEYS: usize = 52;
export const ZERO_ROW: usize = 56;
export const READS_ALL: usize = 60;
