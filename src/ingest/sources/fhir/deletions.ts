// The resources that an export says were deleted.
import { KeyIndex, UNKNOWN } from '../events/key-index.js';
import { compareNames, type ExportFile } from './export-files.js';
import { compareVersions, type IdHash, type PlacedVersion } from './versions.js';

export interface Deletion extends PlacedVersion {
  hash: IdHash;
}

/** Folders are exports in a series only if they are numbered or dated: `output/` is not later than `deletions/`. */
function isInLaterExport({ folders }: ExportFile, deletion: ExportFile): boolean {
  const fork = deletion.folders.findIndex((name, depth) => name !== folders[depth]);
  if (fork < 0 || fork >= folders.length) return false;
  const names = [folders[fork], deletion.folders[fork]];
  return names.every((name) => /\d/.test(name)) && compareNames(names[0], names[1]) > 0;
}

function isCreatedAgain(version: PlacedVersion, deletion: Deletion): boolean {
  const order = compareVersions(version, deletion);
  return order === 0 ? isInLaterExport(version.file, deletion.file) : order > 0;
}

export class Deletions {
  /** By the low half of the hash. */
  private readonly index = new KeyIndex();
  private readonly lists: Deletion[][] = [];

  add(deletion: Deletion): void {
    const position = this.index.addNumber(deletion.hash[0]);
    this.lists[position] ??= [];
    this.lists[position].push(deletion);
  }

  /** The deletion that removes a resource, if one does. Its version is asked for only if its id was deleted. */
  find([low, high]: IdHash, version: () => PlacedVersion): Deletion | undefined {
    const position = this.index.findNumber(low);
    if (position === UNKNOWN) return undefined;
    return this.lists[position].find((deletion) => deletion.hash[1] === high && !isCreatedAgain(version(), deletion));
  }
}
