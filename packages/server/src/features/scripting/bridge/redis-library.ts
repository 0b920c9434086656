import { LuaType, type HostFunction, type LuaState } from '@tiny-redis/lua/internal';
import { TO_ALL, TO_AOF, TO_REPLICAS } from '../../../core/dispatch/effects.ts';
import type { Log } from '../../../base/log.ts';
import { fromByteString } from '../../../base/text/byte-string.ts';
import type { Release } from '../../../base/release.ts';
import type { ScriptClient } from '../script-client.ts';
import type { Sha1 } from '../../../base/sha1.ts';
import type { Watchdog } from '../watchdog.ts';
import { lineOnTop, pushError, raiseError } from './errors.ts';
import type { ReplyToLua } from './reply-to-lua.ts';
import type { RequestReader } from './request-reader.ts';

const LOG_LEVELS = { LOG_DEBUG: 0, LOG_VERBOSE: 1, LOG_NOTICE: 2, LOG_WARNING: 3 };
const TARGETS = {
  REPL_NONE: 0,
  REPL_AOF: TO_AOF,
  REPL_SLAVE: TO_REPLICAS,
  REPL_REPLICA: TO_REPLICAS,
  REPL_ALL: TO_ALL,
};
const MAX_LOG_BYTES = 1024;
const BAD_ARGUMENTS = 'ERR wrong number or type of arguments';

export interface RedisLibraryParts {
  readonly script: ScriptClient;
  readonly requests: RequestReader;
  readonly replies: ReplyToLua;
  readonly watchdog: Watchdog;
  readonly sha1: Sha1;
  readonly log: Log;
}

function setNumbers(lua: LuaState, numbers: Record<string, number>): void {
  for (const [name, value] of Object.entries(numbers)) {
    lua.pushNumber(value);
    lua.rawSetField(-2, name);
  }
}

function writeLog(lua: LuaState, log: Log): number {
  const count = lua.getTop();
  if (count < 2) raiseError(lua, 'ERR redis.log() requires two arguments or more.');
  if (!lua.isNumber(1)) raiseError(lua, 'ERR First argument must be a number (log level).');
  const level = Math.trunc(lua.toNumber(1));
  if (!(level >= 0 && level <= LOG_LEVELS.LOG_WARNING)) raiseError(lua, 'ERR Invalid debug level.');
  let message = '';
  for (let index = 2; index <= count && message.length < MAX_LOG_BYTES; index++) {
    if (lua.isString(index))
      message += `${index > 2 ? ' ' : ''}${lua.toString(index, MAX_LOG_BYTES)}`;
  }
  log.at(level, fromByteString(message.slice(0, MAX_LOG_BYTES)));
  return 0;
}

/** Pushes a `redis` table with what library code may use while it loads. */
export function pushBaseLibrary(lua: LuaState, log: Log, release: Release): void {
  lua.newTable();
  lua.setFunctions({ log: () => writeLog(lua, log) });
  const version = release.version.split('.').reduce((sum, part) => sum * 256 + Number(part), 0);
  setNumbers(lua, { ...LOG_LEVELS, REDIS_VERSION_NUM: version });
  lua.pushString(release.version);
  lua.rawSetField(-2, 'REDIS_VERSION');
}

function hasOneString(lua: LuaState): boolean {
  return lua.getTop() === 1 && lua.type(1) === LuaType.String;
}

function errorReply(lua: LuaState): number {
  pushError(lua, hasOneString(lua) ? lineOnTop(lua).replace(/^-/, '') : BAD_ARGUMENTS);
  return 1;
}

function statusReply(lua: LuaState): number {
  if (!hasOneString(lua)) return errorReply(lua);
  lua.newTable(0, 1);
  lua.pushValue(1);
  lua.rawSetField(-2, 'ok');
  return 1;
}

function returning(value: boolean): HostFunction {
  return (lua) => {
    lua.pushBoolean(value);
    return 1;
  };
}

function onlyNumber(lua: LuaState, name: string): number {
  if (lua.getTop() !== 1) raiseError(lua, `ERR redis.${name}() requires one argument.`);
  return Math.trunc(lua.toNumber(1));
}

/** What is left of the debugger, and of replicating scripts whole, for the scripts that ask. */
export function evalOnlyFunctions(): Record<string, HostFunction> {
  return { breakpoint: returning(false), debug: () => 0, replicate_commands: returning(true) };
}

/** Pushes the `redis` table of a running script or function. */
export function pushRedisLibrary(lua: LuaState, parts: RedisLibraryParts): void {
  const { script, requests, replies, watchdog, sha1 } = parts;
  const { client } = script;

  /** Pushes the reply, and returns whether it is an error. */
  function send(): boolean {
    // A loop of slow commands may run for minutes between two of the VM's interrupts.
    const verdict = watchdog.pollIfDue();
    if (verdict !== undefined) raiseError(lua, verdict);
    const fault = requests.read(client.args);
    if (fault === undefined) return replies.push(script.call(watchdog.run!));
    pushError(lua, fault);
    return true;
  }

  pushBaseLibrary(lua, parts.log, parts.script.client.release);
  setNumbers(lua, TARGETS);
  lua.setFunctions({
    call: () => (send() ? lua.raise() : 1),
    pcall() {
      send();
      return 1;
    },
    error_reply: errorReply,
    status_reply: statusReply,
    sha1hex() {
      if (lua.getTop() !== 1) raiseError(lua, 'ERR wrong number of arguments');
      lua.pushString(sha1.hex(lua.lendSlice(1)));
      return 1;
    },
    setresp() {
      const version = onlyNumber(lua, 'setresp');
      if (version !== 2 && version !== 3) raiseError(lua, 'ERR RESP version must be 2 or 3.');
      client.reply.protocol = version;
      return 0;
    },
    set_repl() {
      const targets = onlyNumber(lua, 'set_repl');
      if (!(targets >= 0 && targets <= TO_ALL)) {
        raiseError(
          lua,
          'ERR Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.',
        );
      }
      client.effects.targets = targets;
      return 0;
    },
    acl_check_cmd() {
      const fault = requests.read(client.args);
      if (fault !== undefined) raiseError(lua, fault);
      const permitted = script.isPermitted();
      if (typeof permitted === 'string') raiseError(lua, permitted);
      lua.pushBoolean(permitted);
      return 1;
    },
  });
}
