// PGlite as it comes never syncs: it starts Postgres with fsync off, and its file system drops the calls.
import { fsyncSync } from 'node:fs';
import { PGlite, type PGliteOptions } from '@electric-sql/pglite';
import { NodeFS } from '@electric-sql/pglite/nodefs';

/** The parts of Emscripten's file system for Node that are needed here. */
interface EmscriptenModule {
  FS: { isDir(mode: number): boolean };
  NODEFS: {
    tryFSOperation(operation: () => void): void;
    stream_ops: { fsync?(stream: { nfd: number; node: { mode: number } }): number };
  };
}

function passOnSyncs({ FS, NODEFS }: EmscriptenModule): void {
  NODEFS.stream_ops.fsync = ({ nfd, node }) => {
    const isPossible = process.platform !== 'win32' || !FS.isDir(node.mode);
    // A failure reaches Postgres as an errno, so that the commit fails.
    if (isPossible) NODEFS.tryFSOperation(() => fsyncSync(nfd));
    return 0;
  };
}

class SyncingFS extends NodeFS {
  override async init(...given: Parameters<NodeFS['init']>): ReturnType<NodeFS['init']> {
    const { emscriptenOpts } = await super.init(...given);
    const preRun = [...(emscriptenOpts.preRun ?? []), (module: unknown) => passOnSyncs(module as EmscriptenModule)];
    return { emscriptenOpts: { ...emscriptenOpts, preRun } };
  }
}

/** Opens a database whose commits are on the disk before they are acknowledged. */
export function openDurably(folder: string, options: PGliteOptions): Promise<PGlite> {
  const startParams = [
    ...PGlite.defaultStartParams.filter((flag) => flag !== '-F'),
    // The default method, fdatasync, is one that Emscripten does not hand to a file system.
    ...['-c', 'fsync=on', '-c', 'wal_sync_method=fsync'],
  ];
  return PGlite.create({ ...options, fs: new SyncingFS(folder), startParams });
}
