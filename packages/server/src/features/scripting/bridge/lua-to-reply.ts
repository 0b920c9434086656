import { MIN_INT64 } from '@tiny-redis/keyspace/internal';
import { LuaType, MAX_QUOTED_BYTES, type LuaState } from '@tiny-redis/lua/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../../../core/dispatch/client.ts';
import type { Dispatcher } from '../../../core/dispatch/dispatcher.ts';
import { lineOnTop, raiseError, readErrorTable, type ScriptError } from './errors.ts';
import type { Fields } from './fields.ts';

const [LF, CR, SPACE] = [0x0a, 0x0d, 0x20];
const MAX_DEPTH = 2000;
/** A small table that holds itself twice stands for a reply without end. */
const MAX_REPLY_BYTES = 512 * 1024 * 1024;

/** C's conversion on x86-64, where whatever does not fit becomes the least integer. */
function truncate(value: number): number | bigint {
  const whole = Math.trunc(value) + 0;
  if (Number.isSafeInteger(whole)) return whole;
  return Math.abs(whole) < 2 ** 63 ? BigInt(whole) : MIN_INT64;
}

/** Node keeps a long string from a buffer outside V8's heap, but not one that `replace` makes. */
function oneLine(bytes: Buffer): string {
  for (let i = 0; i < bytes.length; i++) if (bytes[i] === CR || bytes[i] === LF) bytes[i] = SPACE;
  return bytes.toString('latin1');
}

/** Turns what a script returned into its caller's reply. No metamethod runs. */
export class LuaToReply {
  /** The protocol that the script chose with `redis.setresp`. */
  private protocol = 2;
  private ceiling = 0;
  private failed = false;

  constructor(
    private readonly lua: LuaState,
    private readonly fields: Fields,
    private readonly dispatcher: Dispatcher,
  ) {}

  /** Writes the value on top, and pops it. */
  write(caller: Client, protocol: number): void {
    this.protocol = protocol;
    this.ceiling = caller.reply.pending + MAX_REPLY_BYTES;
    this.failed = false;
    this.writeValue(caller, 0);
  }

  /** Answers with an error in place of a result. */
  fail(caller: Client, error: ScriptError): void {
    this.failed = false;
    this.writeError(caller, error);
  }

  private writeError(caller: Client, { text, counted }: ScriptError): void {
    if (!this.failed && caller.command !== undefined) caller.command.failed++;
    this.failed = true;
    if (counted) caller.reply.error(text);
    else this.dispatcher.replyError(caller, text);
  }

  private writeValue(caller: Client, depth: number): void {
    const { lua } = this;
    const { reply } = caller;
    if (reply.pending > this.ceiling) raiseError(lua, "ERR the script's reply is too large");
    switch (lua.type(-1)) {
      case LuaType.String:
        reply.bulk(lua.lendSlice(-1));
        break;
      case LuaType.Number:
        reply.integer(truncate(lua.toNumber(-1)));
        break;
      case LuaType.Boolean:
        if (this.protocol === 3) reply.boolean(lua.toBoolean(-1));
        else if (lua.toBoolean(-1)) reply.integer(1);
        else reply.null();
        break;
      case LuaType.Table:
        if (depth < MAX_DEPTH && lua.checkStack(4)) this.writeTable(caller, depth + 1);
        else this.writeError(caller, { text: 'ERR reached lua stack limit', counted: false });
        break;
      default:
        reply.null();
    }
    lua.pop();
  }

  private writeTable(caller: Client, depth: number): void {
    const { lua, fields } = this;
    const { reply } = caller;
    if (lua.isBareArray(-1)) return this.writeArray(caller, depth);
    const error = readErrorTable(lua, fields);
    if (error !== undefined) return this.writeError(caller, error);
    if (fields.push('ok', LuaType.String)) reply.simple(this.statusOnTop());
    else if (fields.push('double', LuaType.Number)) reply.double(lua.toNumber(-1));
    else if (fields.push('big_number', LuaType.String)) reply.bigNumber(oneLine(this.bytesOnTop()));
    else if (this.writeVerbatim(reply)) return;
    else if (fields.push('map', LuaType.Table)) this.writePairs(caller, depth, true);
    else if (fields.push('set', LuaType.Table)) this.writePairs(caller, depth, false);
    else return this.writeArray(caller, depth);
    lua.pop();
  }

  private bytesOnTop(): Buffer {
    return this.lua.memory.copyOut(this.lua.toSpan(-1));
  }

  /** A status ends at its first NUL, and is never cut. */
  private statusOnTop(): string {
    if (this.lua.toSpan(-1).length <= MAX_QUOTED_BYTES) return lineOnTop(this.lua);
    const bytes = this.bytesOnTop();
    const end = bytes.indexOf(0);
    return oneLine(end < 0 ? bytes : bytes.subarray(0, end));
  }

  private writeVerbatim(reply: ReplyWriter): boolean {
    if (!this.fields.push('verbatim_string', LuaType.Table)) return false;
    const format = this.stringField('format', 3);
    const text = this.stringField('string');
    this.lua.pop();
    if (format === undefined || text === undefined) return false;
    reply.verbatim(text, format);
    return true;
  }

  private stringField(name: 'format' | 'string', limit?: number): string | undefined {
    if (!this.fields.push(name, LuaType.String)) return undefined;
    const text = this.lua.toString(-1, limit);
    this.lua.pop();
    return text;
  }

  /** An array ends at its first nil. */
  private writeArray(caller: Client, depth: number): void {
    const { lua } = this;
    let count = 0;
    for (; lua.rawGetIndex(-1, count + 1) !== LuaType.Nil; count++) lua.pop();
    lua.pop();
    caller.reply.array(count);
    for (let position = 1; position <= count; position++) {
      lua.rawGetIndex(-1, position);
      this.writeValue(caller, depth);
    }
  }

  private writePairs(caller: Client, depth: number, withValues: boolean): void {
    const { lua } = this;
    let count = 0;
    for (lua.pushNil(); lua.next(-2); count++) lua.pop();
    if (withValues) caller.reply.map(count);
    else caller.reply.set(count);
    for (lua.pushNil(); lua.next(-2);) {
      lua.pushValue(-2);
      this.writeValue(caller, depth);
      if (withValues) this.writeValue(caller, depth);
      else lua.pop();
    }
  }
}
