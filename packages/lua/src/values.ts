import { LuaType, type Span } from './constants.ts';
import type { LuaState } from './state.ts';

/** What passes between JavaScript and a script. `null` is `nil`. */
export type LuaValue =
  | null
  | boolean
  | number
  | string
  | Uint8Array
  | readonly LuaValue[]
  | { readonly [key: string]: LuaValue };

const MAX_DEPTH = 200;
/** A few tables that refer to one another can unfold into a result of any size. */
const MAX_VALUES = 10_000_000;
const MAX_BYTES = 2 ** 30;

function enter(state: LuaState, depth: number): void {
  if (depth >= MAX_DEPTH || !state.checkStack(4)) {
    state.error(`a value nests more than ${MAX_DEPTH} tables deep`);
  }
}

/** Runs inside a host function, and raises Lua errors. */
export function pushValue(state: LuaState, value: LuaValue | undefined, depth = 0): void {
  if (value === null || value === undefined) return state.pushNil();
  if (typeof value === 'boolean') return state.pushBoolean(value);
  if (typeof value === 'number') return state.pushNumber(value);
  if (typeof value === 'string') return pushValue(state, Buffer.from(value));
  if (value instanceof Uint8Array) {
    return state.pushBytes(new DataView(value.buffer), value.byteOffset, value.length);
  }
  if (typeof value !== 'object') state.error(`cannot pass a ${typeof value} to Lua`);
  enter(state, depth);
  state.newTable();
  const entries = Array.isArray(value)
    ? Array.from(value as LuaValue[], (item, index) => [index + 1, item] as const)
    : Object.entries(value);
  for (const [key, item] of entries) {
    pushValue(state, key);
    pushValue(state, item, depth + 1);
    state.rawSet(-3);
  }
}

/** Reads one result. Runs inside a host function, and raises Lua errors. */
export class ValueReader {
  private values = 0;
  private bytes = 0;

  constructor(
    private readonly state: LuaState,
    private readonly binary: boolean,
  ) {}

  /** Pops the value on top. */
  take(depth = 0): LuaValue {
    if (++this.values > MAX_VALUES || this.bytes > MAX_BYTES) {
      this.state.error('the result is too large');
    }
    const value = this.read(depth);
    this.state.pop();
    return value;
  }

  private read(depth: number): LuaValue {
    const { state } = this;
    switch (state.type(-1)) {
      case LuaType.Nil:
        return null;
      case LuaType.Boolean:
        return state.toBoolean(-1);
      case LuaType.Number:
        return state.toNumber(-1);
      case LuaType.String:
        return this.binary ? state.memory.copyOut(this.span()) : this.text();
      case LuaType.Table:
        return this.readTable(depth);
      default:
        return state.error(`cannot return a ${state.typeName(-1)} from Lua`);
    }
  }

  private span(): Span {
    const span = this.state.toSpan(-1);
    this.bytes += span.length;
    return span;
  }

  private text(): string {
    const { start, length } = this.span();
    return this.state.memory.text(start, length, 'utf8');
  }

  private readTable(depth: number): LuaValue {
    const { state } = this;
    enter(state, depth);
    const entries: [string | number, LuaValue][] = [];
    for (state.pushNil(); state.next(-2);) {
      const value = this.take(depth + 1);
      if (!state.isString(-1)) state.error(`cannot return a ${state.typeName(-1)} as a key`);
      const isNumber = state.type(-1) === LuaType.Number;
      entries.push([isNumber ? state.toNumber(-1) : this.text(), value]);
    }
    const isPosition = (key: string | number): boolean =>
      Number.isInteger(key) && +key >= 1 && +key <= entries.length;
    if (!entries.every(([key]) => isPosition(key))) return Object.fromEntries(entries);
    return entries.sort(([a], [b]) => +a - +b).map(([, value]) => value);
  }
}
