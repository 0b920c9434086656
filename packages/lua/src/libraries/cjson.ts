import type { HostFunction, LuaState } from '../state.ts';
import { decode } from './cjson-decode.ts';
import { JsonEncoder } from './cjson-encode.ts';
import { configure, pushDefaultSettings, Settings } from './cjson-settings.ts';
import type { ByteWriter } from './byte-writer.ts';

/** Pushes the `cjson` library. */
export function pushCjson(state: LuaState, writer: ByteWriter): void {
  const encoder = new JsonEncoder(state, writer);
  const write = (): void => encoder.writeTop();
  const checkOneArgument = (): void => {
    if (state.getTop() !== 1) state.argError(1, 'expected 1 argument');
  };
  const functions: Record<string, HostFunction> = {
    encode() {
      checkOneArgument();
      writer.pushString(write);
      return 1;
    },
    decode() {
      checkOneArgument();
      decode(state);
      return 1;
    },
    encode_sparse_array: configure(
      Settings.sparseToObject,
      Settings.sparseRatio,
      Settings.sparseSafeLength,
    ),
    encode_max_depth: configure(Settings.encodeDepth),
    decode_max_depth: configure(Settings.decodeDepth),
    encode_number_precision: configure(Settings.precision),
    encode_keep_buffer: configure(Settings.keepBuffer),
    encode_invalid_numbers: configure(Settings.encodeInvalid),
    decode_invalid_numbers: configure(Settings.decodeInvalid),
    decode_array_with_array_mt: configure(Settings.markArrays),
    new: pushInstance,
  };

  function pushInstance(): number {
    state.newTable();
    pushDefaultSettings(state);
    for (const [name, host] of Object.entries(functions)) {
      state.pushValue(-1);
      state.c.lua_pushcclosure(state.thread, state.pointerTo(host), 1);
      state.rawSetField(-3, name);
    }
    state.pop();
    state.pushLightUserdata(0);
    state.rawSetField(-2, 'null');
    state.pushString('cjson');
    state.rawSetField(-2, '_NAME');
    state.pushString('2.1.0');
    state.rawSetField(-2, '_VERSION');
    return 1;
  }

  pushInstance();
}
