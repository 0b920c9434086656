// @deferred: Lua costs nothing before the first script.
import type { Slice } from '@tiny-redis/keyspace/internal';
import {
  AddressSpaceError,
  createSandbox,
  GLOBALS,
  LuaStatus,
  LuaType,
  type CallSite,
} from '@tiny-redis/lua/internal';
import { CommandError } from '../../core/dispatch/errors.ts';
import { lineOnTop, protectedCall, readRaised, type ScriptError } from './bridge/errors.ts';
import { Fields, keepString } from './bridge/fields.ts';
import { LuaToReply } from './bridge/lua-to-reply.ts';
import { addNewerGlobals } from './bridge/newer-globals.ts';
import { evalOnlyFunctions, pushRedisLibrary } from './bridge/redis-library.ts';
import { ReplyToLua } from './bridge/reply-to-lua.ts';
import { RequestReader } from './bridge/request-reader.ts';
import type { Parts } from './directives.ts';
import { LibraryScope } from './bridge/library-scope.ts';
import type { Register } from './bridge/registration.ts';
import type { Run } from './run.ts';
import type { ScriptClient } from './script-client.ts';
import type { Sha1 } from '../../base/sha1.ts';
import type { Watchdog } from './watchdog.ts';

/** A step now and then restarts a collector that a script has stopped. */
const RUNS_PER_COLLECTOR_STEP = 256;
/** Lua's memory counts towards `maxmemory`, so a run that leaves this much is swept up at once. */
const LARGE_GROWTH = 2 ** 20;
const FIRST_KEY = 3;
// The two values that stay at the bottom of the stack.
const HANDLER = 1;
const ENTRY = 2;

export interface VmParts extends Parts<'clock' | 'dispatcher' | 'log'> {
  readonly script: ScriptClient;
  readonly watchdog: Watchdog;
  readonly sha1: Sha1;
  readonly memoryLimit: number;
  readonly initialMemory: number;
}

/** One Lua interpreter, with the `redis` library joined to the server. */
class Vm {
  readonly lua: ReturnType<typeof createSandbox>;

  private readonly fields: Fields;
  private readonly keysName: number;
  private readonly argvName: number;
  private readonly results: LuaToReply;
  private scope: LibraryScope | undefined = undefined;
  private runs = 0;

  // The call in progress.
  private ref = 0;
  private keyCount = 0;
  /** How much output the caller had when the script's result began, or -1 before that. */
  private replied = -1;
  private raisedAt: CallSite | undefined = undefined;

  constructor(
    kind: Run['kind'],
    private readonly parts: VmParts,
  ) {
    const { memoryLimit, initialMemory } = parts;
    const lua = (this.lua = createSandbox({ memoryLimit, initialMemory }));
    const fields = (this.fields = new Fields(lua));
    this.keysName = keepString(lua, 'KEYS');
    this.argvName = keepString(lua, 'ARGV');
    const requests = new RequestReader(lua);
    this.results = new LuaToReply(lua, fields, parts.dispatcher);
    pushRedisLibrary(lua, { ...parts, requests, replies: new ReplyToLua(lua, fields) });
    if (kind === 'SCRIPT') lua.setFunctions(evalOnlyFunctions());
    lua.setLibrary('redis');
    addNewerGlobals(lua, parts.script.client.release);
    lua.pushFunction(() => protectedCall(lua, fields));
    lua.setGlobal('pcall');
    lua.pushFunction(() => this.noteCallSite());
    lua.pushFunction(() => this.enter());
    lua.onInterrupt = () => parts.watchdog.poll();
  }

  /** Returns a reference to the script's function. */
  compileScript(code: Slice): number {
    this.compile(code, '@user_script', 'Error compiling script (new function)');
    this.lua.environments.share(-1);
    return this.lua.ref();
  }

  loadLibrary(code: Slice, timeoutMs: number, register: Register): void {
    const { lua } = this;
    const { clock, log } = this.parts;
    const scope = (this.scope ??= new LibraryScope(lua, log, this.parts.script.client.release));
    this.compile(code, '@user_function', 'Error compiling function');
    clock.measure();
    const deadline = clock.elapsed + timeoutMs;
    const { onInterrupt } = lua;
    lua.onInterrupt = () => {
      clock.measure();
      return clock.elapsed > deadline ? 'FUNCTION LOAD timeout' : undefined;
    };
    const before = lua.memoryUsed();
    scope.open(register);
    lua.pushValue(-1);
    const status = lua.pcall(0, 0);
    scope.close();
    lua.onInterrupt = onInterrupt;
    const failure = status === LuaStatus.Ok ? undefined : readRaised(lua, this.fields).text;
    lua.environments.share(ENTRY + 1);
    lua.setTop(ENTRY);
    this.sweepAfter(before);
    if (failure !== undefined)
      throw new CommandError(`ERR Error registering functions: ${failure}`);
  }

  /** Runs a script or function, and answers its caller. */
  call(run: Run, ref: number, keyCount: number): void {
    const { lua } = this;
    this.ref = ref;
    this.keyCount = keyCount;
    this.replied = -1;
    this.raisedAt = undefined;
    const before = lua.memoryUsed();
    lua.pushValue(ENTRY);
    const status = lua.pcall(0, 0, HANDLER);
    if (status !== LuaStatus.Ok) {
      if (this.replied >= 0) run.caller.reply.truncate(this.replied);
      const error = this.describeFailure(run, status);
      lua.setTop(ENTRY);
      this.results.fail(run.caller, error);
    }
    if (++this.runs % RUNS_PER_COLLECTOR_STEP === 0) lua.stepGarbage(0);
    this.sweepAfter(before);
  }

  /** Only when the memory has doubled, so that the cost follows what the script itself did. */
  private sweepAfter(before: number): void {
    const { lua } = this;
    if (lua.memoryUsed() - before <= Math.max(before, LARGE_GROWTH)) return;
    // The arguments go too. Storing under a name that is there allocates nothing.
    for (const name of [this.keysName, this.argvName]) {
      lua.pushRef(name);
      const present = lua.rawGet(GLOBALS) !== LuaType.Nil;
      lua.pop();
      if (!present) continue;
      lua.pushRef(name);
      lua.pushNil();
      lua.storeGlobal();
    }
    lua.collectGarbage();
  }

  private compile(code: Slice, chunkName: string, failure: string): void {
    const { lua } = this;
    if (lua.load(code, chunkName) === LuaStatus.Ok) return;
    const problem = lineOnTop(lua);
    lua.pop();
    throw new CommandError(`ERR ${failure}: ${problem}`);
  }

  /** Passing the arguments and the result can run out of memory too, so Lua calls this. */
  private enter(): number {
    const { lua } = this;
    const { caller, kind } = this.parts.watchdog.run!;
    const firstArgument = FIRST_KEY + this.keyCount;
    lua.pushRef(this.ref);
    // A function gets the two tables as arguments, and a script as globals.
    const asGlobals = kind === 'SCRIPT';
    if (asGlobals) lua.pushRef(this.keysName);
    lua.pushStrings(caller.args, FIRST_KEY, firstArgument);
    if (asGlobals) lua.pushRef(this.argvName);
    lua.pushStrings(caller.args, firstArgument, caller.args.count);
    if (asGlobals) {
      lua.storeGlobal();
      lua.storeGlobal();
    }
    lua.call(asGlobals ? 0 : 2, 1);
    this.replied = caller.reply.pending;
    this.results.write(caller, this.parts.script.client.reply.protocol);
    return 0;
  }

  /** The error handler, which runs while the failing function is still on the stack. */
  private noteCallSite(): number {
    const site = this.lua.callSite(1);
    this.raisedAt = site?.source === '=[C]' ? this.lua.callSite(2) : site;
    return 1;
  }

  private describeFailure({ name }: Run, status: LuaStatus): ScriptError {
    const { lua } = this;
    if (status === LuaStatus.OutOfMemory || status === LuaStatus.HandlerError) {
      return { text: `ERR Error running script ${name}, ${lineOnTop(lua)}`, counted: false };
    }
    const aborted = status === LuaStatus.Aborted;
    const error = aborted ? { text: lineOnTop(lua), counted: false } : readRaised(lua, this.fields);
    const site = aborted ? lua.abortedAt : this.raisedAt;
    if (site === undefined) return error;
    return { ...error, text: `${error.text} script: ${name}, on ${site.source}:${site.line}.` };
  }
}

export type { Vm };

export function startVm(kind: Run['kind'], parts: VmParts): Vm {
  try {
    return new Vm(kind, parts);
  } catch (error) {
    throw error instanceof AddressSpaceError ? new CommandError(`ERR ${error.message}`) : error;
  }
}
