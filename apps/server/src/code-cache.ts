/**
 * Compiling the server is the largest part of its start, so the first run keeps V8's bytecode for
 * the later ones. V8 checks its own version and flags, but of the source only the length, and it
 * crashes on damaged bytecode. So the file holds what it takes to check both:
 *
 *   | source | bytecode | bytecode again |
 *
 * Comparing bytes costs less than loading `node:crypto` to hash them.
 */
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { dirname } from 'node:path';
import { Script } from 'node:vm';

/** By then the code of the start and of the first requests has been compiled. */
const SAVE_AFTER_MS = 1000;

function readBytecode(cacheFile: string, source: Buffer): Buffer | undefined {
  try {
    const stored = readFileSync(cacheFile);
    if (!source.equals(stored.subarray(0, source.length))) return undefined;
    const middle = (source.length + stored.length) >>> 1;
    const bytecode = stored.subarray(source.length, middle);
    return bytecode.length > 0 && bytecode.equals(stored.subarray(middle)) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

function saveBytecode(cacheFile: string, source: Buffer, script: Script): void {
  const draft = `${cacheFile}.${process.pid}`;
  try {
    mkdirSync(dirname(cacheFile), { recursive: true, mode: 0o755 });
    try {
      writeFileSync(draft, source, { flag: 'wx', mode: 0o644 });
      const bytecode = script.createCachedData();
      writeFileSync(draft, Buffer.concat([bytecode, bytecode]), { flag: 'a' });
      renameSync(draft, cacheFile);
    } finally {
      rmSync(draft, { force: true });
    }
  } catch {
    // A read-only installation compiles at each start.
  }
}

/**
 * Loads a CommonJS file, all ASCII and with no `import()`, so that `require` finds it loaded.
 * Calls `onSettled` once the cache needs no more writing, and so V8's flags may change.
 */
export function preload(file: string, cacheFile: string, onSettled: () => void): void {
  const source = readFileSync(file);
  const cachedData = readBytecode(cacheFile, source);
  const code = `(function (exports, require, module, __filename) {${source.toString('latin1')}\n})`;
  const script = new Script(code, { filename: file, cachedData });

  const require = createRequire(file);
  const module = new Module(file);
  const run = script.runInThisContext() as (...scope: unknown[]) => void;
  run(module.exports, require, module, file);
  module.loaded = true;
  require.cache[file] = module;

  if (cachedData && !script.cachedDataRejected) return onSettled();
  const save = (): void => {
    process.off('exit', save);
    saveBytecode(cacheFile, source, script);
    onSettled();
  };
  process.on('exit', save);
  setTimeout(save, SAVE_AFTER_MS).unref();
}
