/**
 * Compiling is the largest part of a start, and of each command's first call. So V8's bytecode is
 * kept from one process to the next, inside this package, where only someone who could change the
 * code can change it.
 *
 * V8 compiles a function when it first runs, and bytecode takes time to load. So the cache holds
 * what has been used, and is written again by a process that uses more.
 *
 * V8 checks its own version and flags, but of the source only the length, and it crashes on damaged
 * bytecode. So the file holds what it takes to check both. Comparing bytes costs less than loading
 * `node:crypto` to hash them.
 *
 *   | source | what was used, as a line of words | bytecode | those two again |
 */
import {
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readSync,
  renameSync,
  unlinkSync,
  writevSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import type * as Exports from './bundle.ts';

export type Bundle = typeof Exports;

export interface Loaded {
  readonly bundle: Bundle;
  readonly cache?: CodeCache;
}

interface Contents {
  readonly used: readonly string[];
  readonly bytecode: Buffer;
}

/** Bun and Deno cache compiled code themselves, and give a Node's version as their own. */
export const onNode = !('bun' in process.versions || 'deno' in process.versions);

/** The bundle's first line, which the build puts there. */
const BANNER = '// tiny-redis-server\n';
const OPENING = '(function (exports, require, __filename) {';
const CLOSING = '\n})';
const PIECE_BYTES = 128 * 1024;

// Taken now, so that a host's later spies see nothing. None of these calls another through Node's `fs`.
const fs = {
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readSync,
  renameSync,
  unlinkSync,
  writevSync,
};
const DRAFT_ID = `${process.pid}-${Math.random().toString(36).slice(2)}`;

function withFile<Result>(path: string, use: (fd: number, size: number) => Result): Result {
  const fd = fs.openSync(path, 'r');
  try {
    return use(fd, fs.fstatSync(fd).size);
  } finally {
    fs.closeSync(fd);
  }
}

function fill(bytes: Buffer, fd: number, position: number): Buffer {
  if (fs.readSync(fd, bytes, 0, bytes.length, position) === bytes.length) return bytes;
  throw new Error('The file is cut short');
}

/** Compares a piece at a time, since fresh memory costs more than reading into it. */
function holds(fd: number, position: number, bytes: Buffer): boolean {
  const piece = Buffer.allocUnsafe(PIECE_BYTES);
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    const expected = bytes.subarray(at, at + PIECE_BYTES);
    if (!expected.equals(fill(piece.subarray(0, expected.length), fd, position + at))) return false;
  }
  return true;
}

/** The bundle as a function, in one piece: V8 would copy a string that was joined. */
function readSource(fd: number, size: number): Buffer {
  const source = Buffer.allocUnsafe(OPENING.length + size + CLOSING.length);
  source.write(OPENING);
  fill(source.subarray(OPENING.length, -CLOSING.length), fd, 0);
  source.write(CLOSING, OPENING.length + size);
  return source;
}

function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function readContents(fd: number, size: number, source: Buffer): Contents | undefined {
  if (!holds(fd, 0, source)) return undefined;
  const half = fill(Buffer.allocUnsafe((size - source.length) >> 1), fd, source.length);
  const lineEnd = half.indexOf('\n');
  if (lineEnd < 0 || !holds(fd, size - half.length, half)) return undefined;
  const used = half.toString('latin1', 0, lineEnd).trimEnd().split(' ');
  return { used, bytecode: half.subarray(lineEnd + 1) };
}

export class CodeCache {
  readonly script: Script;

  /** What the file is known to have the code of. */
  private readonly used: Set<string>;
  private lessons = 0;
  /**
   * V8 drops the bytecode of functions that have not run for some collections, and a cache written
   * after that would lack the start's. Nothing of the bundle's has waited longer than this script.
   */
  private readonly canary = new Script(`'${DRAFT_ID}'`);
  private readonly canarySize = this.canary.createCachedData().length;

  constructor(
    private readonly path: string,
    filename: string,
    private readonly source: string,
    stored: Contents | undefined,
  ) {
    this.script = new Script(source, { filename, cachedData: stored?.bytecode });
    this.used = new Set(this.script.cachedDataRejected === false ? stored?.used : []);
  }

  /** Writes the file again if this process has used something, such as a command, that it lacks. */
  learn(used: readonly string[]): void {
    const known = this.used.size;
    for (const name of ['(load)', ...used]) this.used.add(name);
    if (this.used.size === known || this.canary.createCachedData().length < this.canarySize) return;
    // Tests that each use a new command pay for the 1st, 2nd, 4th and so on.
    if (Number.isInteger(Math.log2(++this.lessons))) attempt(() => this.write());
  }

  /** A read-only installation fails at the first steps, and compiles at each start. */
  private write(): void {
    // Not `recursive`, which would bring back a package that has been removed.
    for (const folder of [dirname(dirname(this.path)), dirname(this.path)]) {
      attempt(() => fs.mkdirSync(folder, 0o755));
    }
    const draft = `${this.path}.${DRAFT_ID}`;
    const fd = fs.openSync(draft, 'wx', 0o644);
    try {
      try {
        const bytecode = this.script.createCachedData();
        // V8 copies bytecode that does not start at a multiple of 8.
        const words = [...this.used].join(' ');
        const line = Buffer.from(`${words.padEnd(words.length | 7)}\n`);
        fs.writevSync(fd, [Buffer.from(this.source, 'latin1'), line, bytecode, line, bytecode]);
      } finally {
        fs.closeSync(fd);
      }
      fs.renameSync(draft, this.path);
    } catch {
      fs.unlinkSync(draft);
    }
  }
}

/**
 * Loads the `server.cjs` beside a module, which is all ASCII and has no `import()`. Gives undefined
 * where that is for `require` to do. Each `user` has a cache of its own, since their flags differ.
 */
export function loadBundle(beside: NodeJS.Module, user: 'binary' | 'library'): Loaded | undefined {
  if (!onNode || attempt(() => process.env.NODE_DISABLE_COMPILE_CACHE)) return undefined;
  const file = join(beside.filename, '../server.cjs');
  const source = attempt(() => withFile(file, readSource));
  if (source?.toString('latin1', OPENING.length, OPENING.length + BANNER.length) !== BANNER)
    return undefined;
  const name = `${user}-${process.version}-${process.arch}.v8`;
  const path = join(beside.filename, '../../node_modules/.cache', name);
  const stored = attempt(() => withFile(path, (fd, size) => readContents(fd, size, source)));
  const cache = new CodeCache(path, file, source.toString('latin1'), stored);
  const bundle = {} as Bundle;
  const run = cache.script.runInThisContext() as (...scope: unknown[]) => void;
  run(bundle, beside.require.bind(beside), file);
  return { bundle, cache };
}
