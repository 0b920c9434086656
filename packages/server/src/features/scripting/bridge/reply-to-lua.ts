import { NO_BYTES, type Slice } from '@tiny-redis/keyspace/internal';
import type { LuaState } from '@tiny-redis/lua/internal';
import { textOf } from '@tiny-redis/resp/internal';
import { pushError } from './errors.ts';
import type { Field, Fields } from './fields.ts';

const CR = 0x0d;
const MINUS = 0x2d;
const ZERO = 0x30;
const TRUE = 0x74; // t
/** Up to this many digits, adding them up one by one is exact. */
const EXACT_DIGITS = 15;
const VERBATIM_FORMAT_BYTES = 3;

/** Turns a command's reply into a Lua value. The server wrote the RESP, so it is well formed. */
export class ReplyToLua {
  private view = NO_BYTES;
  private at = 0;

  constructor(
    private readonly lua: LuaState,
    private readonly fields: Fields,
  ) {}

  /** Pushes the value, or nil if the script will drop it, and returns whether it is an error. */
  push({ view, start }: Slice): boolean {
    const failed = view.getUint8(start) === MINUS;
    if (!failed && !this.lua.wantsResults()) {
      this.lua.pushNil();
      return false;
    }
    this.view = view;
    this.at = start;
    this.pushValue();
    this.view = NO_BYTES;
    return failed;
  }

  private pushValue(): void {
    const { lua } = this;
    const marker = this.view.getUint8(this.at++);
    switch (marker) {
      case 0x24: // $
        return this.pushBulk(this.readInteger());
      case 0x3a: // :
        return lua.pushNumber(this.readInteger());
      case 0x2b: // +
        return this.pushLineAs('ok');
      case 0x2a: // *
      case 0x3e: // >
        return this.pushArray(this.readInteger());
      default:
        return this.pushRarer(String.fromCharCode(marker));
    }
  }

  private pushRarer(marker: string): void {
    const { lua, fields } = this;
    switch (marker) {
      case '-':
        pushError(lua, this.readText());
        fields.pushName('ignore_error_stats_update');
        lua.pushBoolean(true);
        return lua.rawSet(-3);
      case '_':
        this.skipLine();
        return lua.pushNil();
      case '#':
        return lua.pushBoolean(this.view.getUint8(this.skipLine()) === TRUE);
      case ',':
        lua.pushNumber(Number(this.readText().replace('inf', 'Infinity')));
        return fields.wrap('double');
      case '(':
        return this.pushLineAs('big_number');
      case '=':
        return this.pushVerbatim(this.readInteger());
      case '%':
        return this.pushPairs(this.readInteger(), 'map');
      case '~':
        return this.pushPairs(this.readInteger(), 'set');
      case '|':
        // Scripts do not see attributes.
        this.pushPairs(this.readInteger(), 'map');
        lua.pop();
        return this.pushValue();
      default:
        throw new Error(`A reply to a script begins with '${marker}'`);
    }
  }

  private pushBulk(length: number): void {
    if (length < 0) return this.lua.pushBoolean(false);
    this.lua.pushBytes(this.view, this.at, length);
    this.at += length + 2;
  }

  private pushLineAs(field: Field): void {
    const { lua } = this;
    const start = this.skipLine();
    lua.newTable(0, 1);
    this.fields.pushName(field);
    lua.pushBytes(this.view, start, this.at - 2 - start);
    lua.rawSet(-3);
  }

  private pushArray(count: number): void {
    if (count < 0) return this.lua.pushBoolean(false);
    this.openTable(count, 0);
    for (let position = 1; position <= count; position++) {
      this.pushValue();
      this.lua.rawSetIndex(-2, position);
    }
  }

  private pushPairs(count: number, field: 'map' | 'set'): void {
    this.openTable(0, count);
    for (let i = 0; i < count; i++) {
      this.pushValue();
      if (field === 'map') this.pushValue();
      else this.lua.pushBoolean(true);
      this.lua.rawSet(-3);
    }
    this.fields.wrap(field);
  }

  private pushVerbatim(length: number): void {
    const { lua } = this;
    lua.newTable(0, 2);
    lua.pushBytes(this.view, this.at, VERBATIM_FORMAT_BYTES);
    lua.rawSetField(-2, 'format');
    this.at += VERBATIM_FORMAT_BYTES + 1;
    this.pushBulk(length - VERBATIM_FORMAT_BYTES - 1);
    lua.rawSetField(-2, 'string');
    this.fields.wrap('verbatim_string');
  }

  private openTable(arraySize: number, hashSize: number): void {
    if (!this.lua.checkStack(8)) this.lua.error('reached lua stack limit');
    this.lua.newTable(arraySize, hashSize);
  }

  /** Returns where the line began. */
  private skipLine(): number {
    const { view, at: start } = this;
    let end = start;
    while (view.getUint8(end) !== CR) end++;
    this.at = end + 2;
    return start;
  }

  private readText(): string {
    const start = this.skipLine();
    return textOf({ view: this.view, start, length: this.at - 2 - start });
  }

  private readInteger(): number {
    const { view, at: start } = this;
    const negative = view.getUint8(start) === MINUS;
    let at = negative ? start + 1 : start;
    let value = 0;
    for (let byte; (byte = view.getUint8(at)) !== CR; at++) value = value * 10 + (byte - ZERO);
    if (at - start > EXACT_DIGITS) return Number(this.readText());
    this.at = at + 2;
    return negative ? -value : value;
  }
}
