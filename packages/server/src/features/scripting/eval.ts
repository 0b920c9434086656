import { NO_REF, type Ref } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineContainer } from '../../core/dispatch/command-table.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { KEEPS } from '../../core/dispatch/js-heap/appetites.ts';
import { commandFlags, readScriptFlags, UNDECLARED } from './flags.ts';
import { flagsOfRun, hasFlushMode, invocationSpec, readKeyCount } from './invocation.ts';
import type { ScriptCache } from './script-cache.ts';
import type { Watchdog } from './watchdog.ts';

function noScript(): CommandError {
  return new CommandError('NOSCRIPT No matching script. Please use EVAL.');
}

/** The flags of EVAL's script, read without compiling it. */
function flagsOfSource(args: Args, cache: ScriptCache): number {
  try {
    return readScriptFlags(args.at(1), cache.ignoredFlags);
  } catch {
    // The command itself reports a bad shebang.
    return UNDECLARED;
  }
}

export function evalCommands(cache: ScriptCache, readOnly: boolean): CommandSpec[] {
  const since = readOnly ? '7.0.0' : '2.6.0';
  const limit = readOnly ? ', which may not write' : '';

  function run(client: Client, script: Ref, keys: number): void {
    cache.run(client, script, flagsOfRun(cache.flagsOf(script), readOnly), keys);
  }

  const bySource = defineCommand({
    ...invocationSpec('eval', 'script', readOnly),
    summary: `Runs a Lua script${limit}.`,
    since,
    flagsFor: ({ args }, declared) => commandFlags(flagsOfSource(args, cache), declared),
    run(client) {
      const keys = readKeyCount(client.args);
      run(client, cache.load(client.args.at(1), 'eval'), keys);
    },
  });

  const byDigest = defineCommand({
    ...invocationSpec('evalsha', 'sha1', readOnly),
    summary: `Runs the cached Lua script with this digest${limit}.`,
    since,
    flagsFor({ args }, declared) {
      const script = cache.find(args, 1);
      return script === NO_REF ? declared : commandFlags(cache.flagsOf(script), declared);
    },
    run(client) {
      const { args } = client;
      if (args.lengthOf(1) !== 40) throw noScript();
      const keys = readKeyCount(args);
      let script = cache.find(args, 1);
      if (script === NO_REF) script = cache.revive(client);
      if (script === NO_REF) throw noScript();
      run(client, script, keys);
    },
  });

  return [bySource, byDigest];
}

export function scriptCommands(cache: ScriptCache, watchdog: Watchdog): CommandSpec[] {
  const everywhere = ['request_policy:all_nodes', 'response_policy:all_succeeded'];

  const load = defineCommand({
    name: 'script|load',
    summary: 'Compiles and caches a script, and returns its digest.',
    appetite: KEEPS,
    since: '2.6.0',
    syntax: 'script',
    arity: 3,
    flags: ['noscript', 'stale'],
    tips: everywhere,
    run: ({ args, reply }) => reply.bulk(cache.digestOf(cache.load(args.at(2), 'scriptLoad'))),
  });

  const exists = defineCommand({
    name: 'script|exists',
    summary: 'Tells for each digest whether its script is cached.',
    since: '2.6.0',
    syntax: 'sha1 [sha1 ...]',
    arity: -3,
    flags: ['noscript'],
    tips: ['request_policy:all_shards', 'response_policy:agg_logical_and'],
    run({ args, reply }) {
      reply.array(args.count - 2);
      for (let i = 2; i < args.count; i++) reply.integer(cache.find(args, i) === NO_REF ? 0 : 1);
    },
  });

  const flush = defineCommand({
    name: 'script|flush',
    summary: 'Forgets every cached script.',
    since: '2.6.0',
    syntax: '[ASYNC | SYNC]',
    arity: -2,
    flags: ['noscript'],
    tips: everywhere,
    run(client) {
      if (!hasFlushMode(client)) {
        throw new CommandError('ERR SCRIPT FLUSH only support SYNC|ASYNC option');
      }
      cache.flush();
      client.reply.ok();
    },
  });

  const kill = defineCommand({
    name: 'script|kill',
    summary: 'Ends the running script, unless it has written.',
    since: '2.6.0',
    arity: 2,
    flags: ['noscript', 'allow_busy'],
    tips: ['request_policy:all_shards', 'response_policy:one_succeeded'],
    run({ reply }) {
      watchdog.kill('SCRIPT');
      reply.ok();
    },
  });

  const debug = defineCommand({
    name: 'script|debug',
    summary: 'Accepts only NO, since there is no Lua debugger.',
    since: '3.2.0',
    syntax: '<YES | SYNC | NO>',
    arity: 3,
    flags: ['noscript'],
    run({ args, reply }) {
      if (args.is(2, 'no')) return reply.ok();
      if (args.is(2, 'yes') || args.is(2, 'sync')) {
        throw new CommandError('ERR the Lua debugger is not supported');
      }
      throw new CommandError('ERR Use SCRIPT DEBUG YES/SYNC/NO');
    },
  });

  const summary = 'Manages cached Lua scripts.';
  const script = defineContainer({ name: 'script', summary, since: '2.6.0' });
  return [script, load, exists, flush, kill, debug];
}
