import type { LuaState } from '../state.ts';
import { pushBit } from './bit.ts';
import { pushCjson } from './cjson.ts';
import { pushCmsgpack } from './cmsgpack.ts';
import { pushStruct } from './struct.ts';
import { ByteWriter } from './byte-writer.ts';

/** Sets the globals `cjson`, `cmsgpack`, `struct` and `bit`. */
export function openRedisLibraries(state: LuaState): void {
  const writer = new ByteWriter(state);
  pushCjson(state, writer);
  state.setLibrary('cjson');
  pushCmsgpack(state, writer);
  state.setLibrary('cmsgpack');
  pushStruct(state, writer);
  state.setLibrary('struct');
  pushBit(state);
  state.setLibrary('bit');
}
