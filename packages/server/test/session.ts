import { splitArguments, textOf } from '@tiny-redis/resp/internal';
import { onTestFinished } from 'vitest';
import { createCore } from '../src/core/core.ts';
import { Args } from '../src/core/dispatch/args.ts';
import { TO_AOF } from '../src/core/dispatch/effects.ts';
import { Attached } from '../src/core/feature.ts';
import { persistence } from '../src/features/index.ts';
import { redis } from '../src/redis.ts';
import { temporaryDirectory } from './temporary-files.ts';

/** A server that is not listening, and a client with no socket: for looking at the inside. */
export function openSession(settings = {}) {
  const logged: string[] = [];
  const dir = temporaryDirectory();
  // On a busy machine the slow log would grow, and with it `used_memory`.
  const usual = { dir, save: [], slowlogLogSlowerThan: -1 };
  const core = createCore(redis.configure({ ...usual, ...settings }), (line) => logged.push(line));
  const features = new Attached(core, redis.features);
  features.prepare();
  onTestFinished(() => core.lifecycle.stop());
  const client = core.clients.create();
  let stream = '';
  core.effects.attach(TO_AOF, (bytes) => (stream += textOf(bytes)));

  /** Runs command lines, and returns their replies as RESP. */
  function run(...lines: string[]) {
    for (const line of lines) {
      client.args = Args.of(splitArguments(line));
      core.dispatcher.process(client);
    }
    const { reply } = client;
    const segments = Array.from({ length: reply.segmentCount }, (_, i) =>
      textOf({
        view: reply.segmentView(i),
        start: reply.segmentStart(i),
        length: reply.segmentLength(i),
      }),
    );
    reply.clear();
    return segments.join('');
  }

  /** The commands propagated since the last call, as lines. No word may hold a line end. */
  function effects() {
    const lines = stream.split('\r\n');
    const commands = [];
    stream = '';
    while (lines.length > 1) {
      const words = lines.splice(0, 2 * Number(lines.shift().slice(1)));
      commands.push(words.filter((_, i) => i % 2 === 1).join(' '));
    }
    return commands;
  }

  return { core, client, run, effects, logged, persistence: features.of(persistence) };
}
