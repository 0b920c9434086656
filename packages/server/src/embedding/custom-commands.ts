import { sliceOver, type Slice } from '@tiny-redis/keyspace/internal';
import { decode, encode, ReplyError } from '@tiny-redis/resp';
import type { Client } from '../core/dispatch/client.ts';
import type { CoreParts } from '../core/core.ts';
import { Args } from '../core/dispatch/args.ts';
import { CommandError } from '../core/dispatch/errors.ts';
import { CUSTOM } from '../core/dispatch/js-heap/appetites.ts';
import { ALLOW_OOM, NO_WRITES } from '../features/scripting/flags.ts';
import type { Run } from '../features/scripting/run.ts';
import { ScriptClient, type ScriptClientParts } from '../features/scripting/script-client.ts';
import {
  declarationOf,
  type CommandContext,
  type CommandDefinition,
} from './custom-commands-definition.ts';
import { errorText } from './error-text.ts';

type CustomCommandParts = ScriptClientParts & CoreParts<'clock' | 'log'>;

function bufferOver({ view, start, length }: Slice): Buffer {
  return Buffer.from(view.buffer, view.byteOffset + start, length);
}

function sliceOfWord(word: unknown): Slice {
  if (ArrayBuffer.isView(word)) return sliceOver(word);
  if (typeof word === 'string' || typeof word === 'number' || typeof word === 'bigint') {
    return sliceOver(Buffer.from(String(word)));
  }
  throw new TypeError(
    `call takes strings, numbers and bytes, not ${word === null ? word : typeof word}`,
  );
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | undefined)?.then === 'function';
}

/** Runs a user's function as a script is run: its commands are checked, and propagate, one by one. */
class CustomCommand {
  private script: ScriptClient | undefined = undefined;
  private running: Run | undefined = undefined;

  constructor(
    private readonly definition: CommandDefinition,
    private readonly parts: CustomCommandParts,
  ) {}

  answer(caller: Client): void {
    const { name, readOnly } = this.definition;
    if (this.running !== undefined) throw new CommandError(`ERR '${name}' cannot call itself`);
    const { effects, reply } = caller;
    const { targets } = effects;
    const script = (this.script ??= new ScriptClient(this.parts, { allowNoScript: false }));
    // The request as a whole has passed the memory check already.
    const flags = ALLOW_OOM | (readOnly ? NO_WRITES : 0);
    const started = this.parts.clock.elapsed;
    const run: Run = { caller, kind: 'FUNCTION', name, flags, started, wrote: false };
    let encoded: Uint8Array;
    effects.propagation = 'never';
    this.running = run;
    script.begin(caller);
    // Inside a script or another such command, the rights are still those of whoever began it all.
    script.client.caller = caller.caller ?? caller;
    try {
      encoded = this.resultOf(this.contextOf(run, script), reply.protocol);
    } catch (error) {
      const text = errorText(error);
      this.parts.log.host?.remember(text, error);
      throw new CommandError(text);
    } finally {
      this.running = undefined;
      script.end();
      script.client.args.unload();
      // A script around this command keeps what it chose with `redis.set_repl`.
      effects.targets = targets;
    }
    reply.raw(sliceOver(encoded));
  }

  private resultOf(context: CommandContext, protocol: 2 | 3): Uint8Array {
    const result = this.definition.run(context);
    if (result instanceof Error) throw result;
    if (!isThenable(result)) return encode(result ?? null, { protocol });
    // Its next `call` will throw, which must not end the process as an unhandled rejection.
    result.then(undefined, () => {});
    throw new Error(`ERR '${this.definition.name}' returned a promise, but must be synchronous`);
  }

  private contextOf(run: Run, script: ScriptClient): CommandContext {
    const words = run.caller.args.from(1).map((word) => Buffer.from(bufferOver(word)));
    const send = (request: unknown[], bytes: boolean): unknown => {
      if (this.running !== run) throw new Error(`'${run.name}' used call after it had returned`);
      script.client.args = Args.of(request.map(sliceOfWord));
      // A copy, since the reply's own memory is used again.
      const reply = decode(Buffer.from(bufferOver(script.call(run))), { bytes });
      if (reply instanceof ReplyError) throw reply;
      return reply;
    };
    return {
      args: words.map((word) => word.toString()),
      argBytes: words,
      call: (...request) => send(request, false) as ReturnType<CommandContext['call']>,
      callBytes: (...request) => send(request, true) as ReturnType<CommandContext['callBytes']>,
    };
  }
}

/** Adds a command to a server that has its own commands already. Throws if it cannot have the name. */
export function defineCustomCommand(
  parts: CustomCommandParts,
  definition: CommandDefinition,
): void {
  const declaration = declarationOf(definition);
  const command = new CustomCommand(definition, parts);
  parts.commands.define({
    ...declaration,
    appetite: CUSTOM,
    run: (client) => command.answer(client),
  });
}
