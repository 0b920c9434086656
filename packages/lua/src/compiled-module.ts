import { packedModule } from '../generated/liblua.js';
import { wasm } from './web-assembly.ts';

let compiled: object | undefined;

/** Decodes Lua when the first script needs it, once for all interpreters. */
export function luaModule(): object {
  return (compiled ??= new (wasm().Module)(Buffer.from(packedModule(), 'base64')));
}
