import { createRequire } from 'node:module';
import type * as Zlib from 'node:zlib';
import { packedModule } from '../generated/liblua.js';
import { wasm } from './web-assembly.ts';

let compiled: object | undefined;

/** Unpacks and compiles Lua when the first script needs it, once for all interpreters. */
export function luaModule(): object {
  if (compiled !== undefined) return compiled;
  const zlib =
    process.getBuiltinModule?.('node:zlib') ??
    (createRequire(process.execPath)('node:zlib') as typeof Zlib);
  return (compiled = new (wasm().Module)(
    zlib.inflateRawSync(Buffer.from(packedModule(), 'base64')),
  ));
}
