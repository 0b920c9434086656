// @deferred: only a server that has an append-only file runs this.
import { closeSync, fsyncSync, ftruncateSync, openSync, readSync, statSync } from 'node:fs';
import { RdbError, RdbLoader } from '@tiny-redis/rdb/internal';
import { reasonOf } from '../../../base/reason.ts';
import type { StoredLibraries } from '../../scripting/index.ts';
import type { Parts } from '../directives.ts';
import type { Load } from '../loading.ts';
import { readRdbFile } from '../rdb-file.ts';
import { CommandReader, type ReadAt } from './command-reader.ts';
import { Damage, unloadable } from './damage.ts';
import { Replayer, type ReplayerParts } from './replayer.ts';

const MAX_LISTED_FAILURES = 10;

export type LoadParts = ReplayerParts & Parts<'log'> & { readonly libraries: StoredLibraries };

interface Source {
  readonly path: string;
  readonly size: number;
  /** How many bytes the files before it hold. */
  readonly before: number;
}

function beginsWithRdb(read: ReadAt): boolean {
  const magic = Buffer.alloc(6);
  read(magic, 0);
  return /^(REDIS|VALKEY)/.test(magic.toString('latin1'));
}

/** Yields its progress, and returns where the last whole command ends. */
function* loadFile({ path, size, before }: Source, parts: LoadParts): Generator<number, number> {
  const fd = openSync(path, 'r');
  const read: ReadAt = (into, position) => readSync(fd, into, 0, into.length, position);
  let offset = 0;
  let failures = 0;
  try {
    if (beginsWithRdb(read)) {
      const loader = new RdbLoader(parts.keyspace, {
        // A later command may have been given while the key was still alive.
        dropExpired: false,
        onWarning: (message) => parts.log.warning(`Loading ${path} ${parts.log.userData(message)}`),
        onFunction: (source) => parts.libraries.load(source),
      });
      for (offset of readRdbFile(fd, loader)) yield before + offset;
    }
    const reader = new CommandReader(read, offset, size);
    const replayer = new Replayer(reader, parts, (cause, at) => {
      if (++failures <= MAX_LISTED_FAILURES)
        parts.log.warning(`In ${path} at offset ${at}, ${parts.log.userData(cause)}`);
    });
    while (replayer.step()) yield before + (offset = Math.max(offset, replayer.validUpTo));
    if (failures > 0) {
      parts.log.failure(`Writes may be missing from ${path}`, `${failures} of its commands failed`);
    }
    return replayer.validUpTo;
  } catch (error) {
    const located = error instanceof Damage || error instanceof RdbError;
    throw unloadable(path, located ? error.offset : offset, reasonOf(error));
  } finally {
    closeSync(fd);
  }
}

function trim(path: string, length: number): void {
  const fd = openSync(path, 'r+');
  try {
    ftruncateSync(fd, length);
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

function* loadFiles(sources: Source[], total: number, parts: LoadParts): Generator<number, void> {
  for (const source of sources) {
    const { path, size, before } = source;
    const valid = yield* loadFile(source, parts);
    if (valid === size) continue;
    const cause = 'the file ends in the middle of a command or transaction';
    if (before + size < total) throw unloadable(path, valid, `${cause}, and it is not the last`);
    if (!parts.config.values.aofLoadTruncated) {
      throw unloadable(path, valid, `${cause}; with aof-load-truncated yes it would be trimmed`);
    }
    trim(path, valid);
    parts.log.warning(
      `${path} was truncated to ${valid} bytes from ${size}, as aof-load-truncated allows: ${cause}`,
    );
  }
}

/** Loads a log's files in order. Only the last to hold anything may be cut off. */
export function loadOf(paths: readonly string[], parts: LoadParts): Load {
  let totalBytes = 0;
  const sources = paths.map((path): Source => {
    const size = statSync(path, { throwIfNoEntry: false })?.size;
    if (size === undefined) throw unloadable(path, 0, 'the manifest lists it, but it is missing');
    totalBytes += size;
    return { path, size, before: totalBytes - size };
  });
  return { totalBytes, steps: loadFiles(sources, totalBytes, parts) };
}
