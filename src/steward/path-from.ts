import { relative, resolve, sep } from 'node:path';

/** A file's path as a manifest in a folder gives it: relative where it is near, so that the two can be moved together. */
export function pathFrom(folder: string, file: string): string {
  const near = relative(folder, file).replaceAll(sep, '/') || '.';
  return near.startsWith('../../../') ? resolve(file).replaceAll(sep, '/') : near;
}
