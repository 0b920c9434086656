import { toInt64, toUint64 } from '../casts.ts';
import { LuaType } from '../constants.ts';
import type { Memory } from '../memory.ts';
import type { LuaState } from '../state.ts';
import { StructFormat } from './struct-format.ts';
import type { ByteWriter } from './byte-writer.ts';

/** Pushes the `struct` library: C values to and from binary strings. */
export function pushStruct(state: LuaState, writer: ByteWriter): void {
  state.newTable();
  state.setFunctions({
    pack() {
      writer.pushString(() => pack(state, writer));
      return 1;
    },
    unpack,
    size,
  });
}

function pack(state: LuaState, writer: ByteWriter): void {
  const format = new StructFormat(state);
  // A missing argument is reported as nil.
  state.pushNil();
  let argument = 2;
  while (format.next()) {
    const { kind, size, littleEndian } = format;
    writer.zeros(format.gapAt(writer.length));
    if (kind === 'signed' || kind === 'unsigned') {
      const bits = toUint64(state.checkNumber(argument++));
      for (let i = 0; i < size; i++) {
        writer.byte(Number((bits >> BigInt(8 * (littleEndian ? i : size - 1 - i))) & 0xffn));
      }
    } else if (kind === 'float') {
      const value = state.checkNumber(argument++);
      if (size === 4) writer.float32(value, littleEndian);
      else writer.float64(value, littleEndian);
    } else if (kind === 'chars' || kind === 'string') {
      const { start, length } = state.checkSpan(argument++);
      // Redis blames the argument after the short one.
      if (length < size) state.argError(argument, 'string too short');
      writer.copy(start, size || length);
      if (kind === 'string') writer.byte(0);
    } else {
      writer.zeros(size);
    }
  }
}

function unpack(state: LuaState): number {
  const format = new StructFormat(state);
  const { memory } = state;
  const { start, length } = state.checkSpan(2);
  let offset = (state.type(3) <= LuaType.Nil ? 1 : Number(toInt64(state.checkNumber(3)))) - 1;
  if (offset === -1) state.argError(3, 'offset must be 1 or greater');
  const expect = (size: number): void => {
    if (offset >= 0 && size >= 0 && offset + size <= length) return;
    state.argError(2, 'data string too short');
  };

  const below = state.getTop();
  while (format.next()) {
    const { kind, littleEndian } = format;
    let { size } = format;
    offset += format.gapAt(offset);
    expect(size);
    if (!state.checkStack(2)) state.error('stack overflow (too many results)');

    const at = start + offset;
    if (kind === 'signed' || kind === 'unsigned') {
      state.pushNumber(readInteger(memory, at, format));
    } else if (kind === 'float') {
      state.pushNumber(
        size === 4 ? memory.float32(at, littleEndian) : memory.float64(at, littleEndian),
      );
    } else if (kind === 'chars') {
      if (size === 0) {
        if (state.getTop() === below || !state.isNumber(-1)) {
          state.error("format 'c0' needs a previous size");
        }
        size = Math.trunc(state.toNumber(-1));
        state.pop();
        expect(size);
      }
      state.pushSpan(at, size);
    } else if (kind === 'string') {
      size = memory.lengthToZero(at) + 1;
      if (offset + size > length) state.error('unfinished string in data');
      state.pushSpan(at, size - 1);
    }
    offset += size;
  }
  state.pushNumber(offset + 1);
  return state.getTop() - below;
}

/** Only the low 64 bits count, and the place of the sign bit wraps around with them. */
function readInteger(memory: Memory, at: number, format: StructFormat): number {
  const { kind, size, littleEndian } = format;
  let bits = 0n;
  for (let i = 0; i < Math.min(size, 8); i++) {
    bits |= BigInt(memory.byte(at + (littleEndian ? i : size - 1 - i))) << BigInt(8 * i);
  }
  if (kind === 'unsigned') return Number(bits);
  const sign = BigInt((8 * size - 1) & 63);
  return Number(bits >> sign === 0n ? bits : bits | (-1n << sign));
}

function size(state: LuaState): number {
  const format = new StructFormat(state);
  let total = 0;
  while (format.next()) {
    if (format.kind === 'string') state.argError(1, "option 's' has no fixed size");
    if (format.kind === 'chars' && format.size === 0) {
      state.argError(1, "option 'c0' has no fixed size");
    }
    total += format.gapAt(total) + format.size;
  }
  state.pushNumber(total);
  return 1;
}
