import type { Memory } from '../memory.ts';
import type { LuaState } from '../state.ts';

/** Below this height a call frame has room without asking. */
const FREE_SLOTS = 16;
const STACK_FULL =
  'stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)';

/**
 * Turns MessagePack into Lua values without recursion. Open tables wait on Lua's stack, whose
 * 8,000 slots limit the nesting. Tables grow as their elements arrive, never by an announced count.
 */
export class Unpacker {
  private readonly memory: Memory;
  private position = 0;
  private end = 0;

  constructor(private readonly state: LuaState) {
    this.memory = state.memory;
  }

  /** Pushes at most `limit` values from between two addresses, and returns the address reached. */
  pushValues(start: number, end: number, limit: number): number {
    this.position = start;
    this.end = end;
    for (let count = 0; count < limit && this.position < end; count++) this.pushValue();
    return this.position;
  }

  private pushValue(): void {
    const { state } = this;
    const outer: number[] = [];
    // The innermost open table: its elements (negated keys and values for a map), and those read.
    let size = 0;
    let done = 0;
    for (;;) {
      if (size > 0) {
        this.needSlot('stack overflow (in function mp_decode_to_lua_array)');
        state.pushNumber(done + 1);
      }
      this.needSlot(STACK_FULL);
      const opened = this.pushNext();
      if (opened !== 0) {
        outer.push(size, done);
        size = opened;
        done = 0;
        continue;
      }
      for (;;) {
        if (size === 0) return;
        done++;
        if (size > 0 || done % 2 === 0) state.rawSet(-3);
        if (done < Math.abs(size)) break;
        done = outer.pop() ?? 0;
        size = outer.pop() ?? 0;
      }
    }
  }

  /** Pushes a plain value and returns 0, or an empty table and returns its `size`. */
  private pushNext(): number {
    const { state } = this;
    const tag = this.memory.byte(this.take(1));
    if (tag < 0x80) state.pushNumber(tag);
    else if (tag < 0x90) return this.open(-2 * (tag & 15));
    else if (tag < 0xa0) return this.open(tag & 15);
    else if (tag < 0xc0) this.pushString(tag & 31);
    else if (tag >= 0xe0) state.pushNumber(tag - 256);
    else if (tag >= 0xde) return this.open(-2 * this.unsigned(tag === 0xde ? 2 : 4));
    else if (tag >= 0xdc) return this.open(this.unsigned(tag === 0xdc ? 2 : 4));
    else if (tag >= 0xd9) this.pushString(this.unsigned(1 << (tag - 0xd9)));
    else if (tag === 0xc0) state.pushNil();
    else if (tag === 0xc2 || tag === 0xc3) state.pushBoolean(tag === 0xc3);
    else state.pushNumber(this.number(tag));
    return 0;
  }

  private number(tag: number): number {
    switch (tag) {
      case 0xca:
        return this.memory.float32(this.take(4), false);
      case 0xcb:
        return this.memory.float64(this.take(8), false);
      case 0xcc:
      case 0xcd:
      case 0xce:
        return this.unsigned(1 << (tag - 0xcc));
      case 0xd0:
        return (this.unsigned(1) << 24) >> 24;
      case 0xd1:
        return (this.unsigned(2) << 16) >> 16;
      case 0xd2:
        return this.unsigned(4) | 0;
      // Redis reads the unsigned 64-bit type as signed too.
      case 0xcf:
      case 0xd3:
        return (this.unsigned(4) | 0) * 2 ** 32 + this.unsigned(4);
      default:
        return this.state.error('Bad data format in input.');
    }
  }

  private unsigned(size: number): number {
    return this.memory.unsigned(this.take(size), size);
  }

  private open(size: number): number {
    this.state.newTable();
    return size;
  }

  private pushString(length: number): void {
    this.state.pushSpan(this.take(length), length);
  }

  private take(count: number): number {
    if (count > this.end - this.position) this.state.error('Missing bytes in input.');
    this.position += count;
    return this.position - count;
  }

  private needSlot(message: string): void {
    const { state } = this;
    if (state.getTop() < FREE_SLOTS || state.checkStack(1)) return;
    state.setTop(1);
    state.error(message);
  }
}
