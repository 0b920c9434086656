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

/** A table whose header is written, and not yet all of its elements. */
interface OpenTable {
  readonly kind: 'array' | 'map' | 'set';
  readonly total: number;
  begun: number;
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
    const table = this.begin(caller, 0);
    if (table !== undefined) this.writeElements(caller, table);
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

  /** Open tables wait on Lua's stack, since the room that JavaScript's frames take varies. */
  private writeElements(caller: Client, outermost: OpenTable): void {
    const open = [outermost];
    while (open.length > 0) {
      const table = open[open.length - 1];
      if (table.begun < table.total) {
        this.pushElement(table);
        const inner = this.begin(caller, open.length);
        if (inner !== undefined) open.push(inner);
      } else {
        // Pairs leave their last key, their table, and the table that named their kind.
        this.lua.pop(table.kind === 'array' ? 1 : 3);
        open.pop();
      }
    }
  }

  /** Writes and pops the value on top. Of one with elements it writes only the header. */
  private begin(caller: Client, depth: number): OpenTable | undefined {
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
        if (depth >= MAX_DEPTH || !lua.checkStack(4)) {
          this.writeError(caller, { text: 'ERR reached lua stack limit', counted: false });
        } else if (lua.isBareArray(-1)) return this.openArray(reply);
        else if (!this.writeTagged(caller)) return this.openTable(reply);
        break;
      default:
        reply.null();
    }
    lua.pop();
    return undefined;
  }

  /** Writes the table on top if it stands for a single value, such as a status. */
  private writeTagged(caller: Client): boolean {
    const { lua, fields } = this;
    const { reply } = caller;
    const error = readErrorTable(lua, fields);
    if (error !== undefined) {
      this.writeError(caller, error);
      return true;
    }
    if (fields.push('ok', LuaType.String)) reply.simple(this.statusOnTop());
    else if (fields.push('double', LuaType.Number)) reply.double(lua.toNumber(-1));
    else if (fields.push('big_number', LuaType.String)) reply.bigNumber(oneLine(this.bytesOnTop()));
    else return this.writeVerbatim(reply);
    lua.pop();
    return true;
  }

  private openTable(reply: ReplyWriter): OpenTable {
    if (this.fields.push('map', LuaType.Table)) return this.openPairs(reply, 'map');
    if (this.fields.push('set', LuaType.Table)) return this.openPairs(reply, 'set');
    return this.openArray(reply);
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
  private openArray(reply: ReplyWriter): OpenTable {
    const { lua } = this;
    let count = 0;
    for (; lua.rawGetIndex(-1, count + 1) !== LuaType.Nil; count++) lua.pop();
    lua.pop();
    reply.array(count);
    return { kind: 'array', total: count, begun: 0 };
  }

  private openPairs(reply: ReplyWriter, kind: 'map' | 'set'): OpenTable {
    const { lua } = this;
    let count = 0;
    for (lua.pushNil(); lua.next(-2); count++) lua.pop();
    reply[kind](count);
    lua.pushNil();
    return { kind, total: kind === 'map' ? 2 * count : count, begun: 0 };
  }

  private pushElement(table: OpenTable): void {
    const { lua } = this;
    table.begun++;
    if (table.kind === 'array') return void lua.rawGetIndex(-1, table.begun);
    // A map's value lies on top once its key is written.
    if (table.kind === 'map' && table.begun % 2 === 0) return;
    if (!lua.next(-2)) {
      // A weak table has lost entries since they were counted.
      lua.pushNil();
      lua.pushNil();
    }
    if (table.kind === 'set') lua.pop();
    lua.pushValue(table.kind === 'set' ? -1 : -2);
  }
}
