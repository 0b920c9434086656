import { LuaType } from '../constants.ts';
import type { LuaState } from '../state.ts';
import type { ByteWriter } from './byte-writer.ts';

/** Tables below this depth pack as nil, which is also what ends a cycle. */
const MAX_DEPTH = 16;

/** Writes the value at a positive stack index. What MessagePack cannot hold becomes nil. */
export function packValue(state: LuaState, out: ByteWriter, index: number, depth: number): void {
  const type = state.type(index);
  if (type === LuaType.String) {
    const { start, length } = state.toSpan(index);
    if (length < 32) out.byte(0xa0 | length);
    else packUnsigned(out, 0xd9, length);
    out.copy(start, length);
  } else if (type === LuaType.Number) {
    packNumber(out, state.toNumber(index));
  } else if (type === LuaType.Boolean) {
    out.byte(state.toBoolean(index) ? 0xc3 : 0xc2);
  } else if (type === LuaType.Table && depth < MAX_DEPTH) {
    packTable(state, out, index, depth + 1);
  } else {
    out.byte(0xc0);
  }
}

function packTable(state: LuaState, out: ByteWriter, table: number, depth: number): void {
  if (!state.checkStack(3)) state.error('stack overflow (in function table_is_an_array)');
  const above = state.getTop() + 1;
  let count = 0;
  let highest = 0;
  for (state.pushNil(); state.next(table); state.pop()) {
    const key = state.type(-2) === LuaType.Number ? state.toNumber(-2) : 0;
    highest = key > 0 && Number.isInteger(key) ? Math.max(highest, key) : Infinity;
    count++;
  }

  if (highest === count) {
    packCount(out, 0x90, 0xdc, count);
    for (let position = 1; position <= count; position++) {
      state.rawGetIndex(table, position);
      packValue(state, out, above, depth);
      state.pop();
    }
  } else {
    packCount(out, 0x80, 0xde, count);
    for (state.pushNil(); state.next(table); state.pop()) {
      packValue(state, out, above, depth);
      packValue(state, out, above + 1, depth);
    }
  }
}

function packCount(out: ByteWriter, fixedTag: number, tag16: number, count: number): void {
  if (count < 16) out.byte(fixedTag | count);
  else if (count < 2 ** 16) packTagged(out, tag16, count, 2);
  else packTagged(out, tag16 + 1, count, 4);
}

function packNumber(out: ByteWriter, value: number): void {
  if (!Number.isInteger(value) || value >= 2 ** 63 || value < -(2 ** 63)) {
    const single = Math.fround(value) === value;
    out.byte(single ? 0xca : 0xcb);
    if (single) out.float32(value);
    else out.float64(value);
  } else if (value >= 2 ** 32 || value < -(2 ** 31)) {
    packTagged(out, value < 0 ? 0xd3 : 0xcf, Math.floor(value / 2 ** 32), 4);
    out.integer(value, 4);
  } else if (value >= 128) packUnsigned(out, 0xcc, value);
  else if (value >= -32) out.byte(value);
  else if (value >= -128) packTagged(out, 0xd0, value, 1);
  else if (value >= -32768) packTagged(out, 0xd1, value, 2);
  else packTagged(out, 0xd2, value, 4);
}

/** The tags for 8, 16 and 32 bits follow one another. */
function packUnsigned(out: ByteWriter, tag8: number, value: number): void {
  const step = value < 2 ** 8 ? 0 : value < 2 ** 16 ? 1 : 2;
  packTagged(out, tag8 + step, value, 1 << step);
}

function packTagged(out: ByteWriter, tag: number, value: number, size: number): void {
  out.byte(tag);
  out.integer(value, size);
}
