import { LuaType } from '../constants.ts';
import type { LuaState } from '../state.ts';
import { packValue } from './cmsgpack-pack.ts';
import { Unpacker } from './cmsgpack-unpack.ts';
import type { ByteWriter } from './byte-writer.ts';

/** Pushes the `cmsgpack` library: MessagePack without its binary and extension types. */
export function pushCmsgpack(state: LuaState, writer: ByteWriter): void {
  const unpacker = new Unpacker(state);
  const optionalInt = (index: number): number =>
    state.type(index) <= LuaType.Nil ? 0 : state.checkInt(index);

  /** With neither a limit nor an offset, all values. Otherwise the next offset, then the values. */
  function unpack(limit: number, offset: number): number {
    const { start, length } = state.checkSpan(1);
    if (limit < 0 || offset < 0) {
      // Redis prints the length where the text says limit.
      state.error(`Invalid request to unpack with offset of ${offset} and limit of ${length}.`);
    }
    if (offset > length) state.error(`Start offset ${offset} greater than input length ${length}.`);

    state.setTop(1);
    const all = limit === 0 && offset === 0;
    const end = start + length;
    const reached = unpacker.pushValues(start + offset, end, all ? length : limit);
    if (!all) {
      if (!state.checkStack(1)) state.error('stack overflow (in function mp_unpack_full)');
      state.pushNumber(reached === end ? -1 : reached - start);
      state.insert(2);
    }
    return state.getTop() - 1;
  }

  state.newTable();
  state.setFunctions({
    pack() {
      const count = state.getTop();
      if (count === 0) state.argError(0, 'MessagePack pack needs input.');
      if (!state.checkStack(count)) state.argError(0, 'Too many arguments for MessagePack pack.');
      writer.pushString(() => {
        for (let index = 1; index <= count; index++) packValue(state, writer, index, 0);
      });
      return 1;
    },
    unpack: () => unpack(0, 0),
    unpack_one: () => unpack(1, optionalInt(2)),
    unpack_limit: () => unpack(state.checkInt(2), optionalInt(3)),
  });
  state.pushString('cmsgpack');
  state.rawSetField(-2, '_NAME');
  state.pushString('lua-cmsgpack 0.4.0');
  state.rawSetField(-2, '_VERSION');
}
