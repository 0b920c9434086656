import { LuaStatus } from './constants.ts';
import { createSandbox, type Sandbox } from './sandbox.ts';
import type { HostFunction } from './state.ts';
import { pushValue, ValueReader, type LuaValue } from './values.ts';

// Fake timers stop `performance.now` and `Date.now`, and with them a script would never be stopped.
const now = (): number => process.uptime() * 1000;

export interface LuaOptions {
  /** The limit of the interpreter's memory in bytes, from 16 MiB to 2047 MiB. Default: 512 MiB. */
  memoryLimit?: number;
  /** Milliseconds after which a script is stopped. Default: no limit. */
  timeLimit?: number;
  /** Return strings as bytes instead of decoding them as UTF-8. Table keys are always decoded. */
  binary?: boolean;
}

export interface Lua {
  /** Runs a script, which finds `args` in `...`, and returns its first result. */
  run(source: string, args?: readonly LuaValue[]): LuaValue;
}

/** A script did not compile, raised an error or passed a limit. */
export class LuaError extends Error {
  override name = 'LuaError';
}

/** Makes a sandboxed interpreter, which starts with its first script. */
export function createLua(options: LuaOptions = {}): Lua {
  const { memoryLimit, timeLimit = Infinity, binary = false } = options;
  if (!(timeLimit > 0)) throw new RangeError('timeLimit must be a positive number of milliseconds');
  let sandbox: Sandbox | undefined;
  let job: { source: string; args: readonly LuaValue[]; result: LuaValue };

  // Conversions run under protection too, since they can run out of memory.
  const runJob: HostFunction = (state) => {
    const source = Buffer.from(job.source).toString('latin1');
    if (state.load(source, '@script') !== LuaStatus.Ok) state.raise();
    if (!state.checkStack(job.args.length + 4)) state.error('too many arguments');
    for (const arg of job.args) pushValue(state, arg);
    state.call(job.args.length, 1);
    job.result = new ValueReader(state, binary).take();
    return 0;
  };

  return {
    run(source, args = []) {
      if (typeof source !== 'string') throw new TypeError('source must be a string');
      if (!Array.isArray(args)) throw new TypeError('args must be an array');
      if (sandbox === undefined || sandbox.broken) sandbox = createSandbox({ memoryLimit });
      const deadline = now() + timeLimit;
      sandbox.onInterrupt = () =>
        now() > deadline ? `the script ran for more than ${timeLimit} ms` : undefined;
      job = { source, args, result: null };
      sandbox.pushFunction(runJob);
      if (sandbox.pcall(0, 0) === LuaStatus.Ok) return job.result;
      const message = sandbox.isString(-1)
        ? Buffer.from(sandbox.toString(-1), 'latin1').toString()
        : `the script raised a ${sandbox.typeName(-1)} value`;
      sandbox.pop();
      throw new LuaError(message);
    },
  };
}
