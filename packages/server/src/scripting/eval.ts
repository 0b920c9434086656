import { textOf } from '@tiny-redis/resp/internal';
import type { Client } from '../clients/client.ts';
import type { Args } from '../dispatch/args.ts';
import { defineContainer } from '../dispatch/command-table.ts';
import { defineCommand, type CommandSpec } from '../dispatch/command.ts';
import { CommandError } from '../dispatch/errors.ts';
import { commandFlags, readScriptFlags, UNDECLARED } from './flags.ts';
import { flagsOfRun, hasFlushMode, invocationSpec, readKeyCount } from './invocation.ts';
import type { Script, ScriptCache } from './script-cache.ts';
import type { Watchdog } from './watchdog.ts';

const SHEBANG = 0x2321; // #!

function noScript(): CommandError {
  return new CommandError('NOSCRIPT No matching script. Please use EVAL.');
}

/** The flags of EVAL's script, read without compiling it. */
function flagsOfSource(args: Args): number {
  const source = args.at(1);
  if (source.length < 2 || source.view.getUint16(source.start) !== SHEBANG) return UNDECLARED;
  try {
    return readScriptFlags(textOf(source));
  } catch {
    // The command itself reports a bad shebang.
    return UNDECLARED;
  }
}

export function evalCommands(cache: ScriptCache, readOnly: boolean): CommandSpec[] {
  const since = readOnly ? '7.0.0' : '2.6.0';
  const limit = readOnly ? ', which may not write' : '';

  function run(client: Client, script: Script, keys: number): void {
    const flags = flagsOfRun(script.flags, readOnly);
    cache.engine.run(client, cache.codeOf(script), script.digest, flags, keys);
  }

  const bySource = defineCommand({
    ...invocationSpec('eval', 'script', readOnly),
    summary: `Runs a Lua script${limit}.`,
    since,
    flagsFor: ({ args }, declared) => commandFlags(flagsOfSource(args), declared),
    run(client) {
      const keys = readKeyCount(client.args);
      run(client, cache.load(client.args, 1), keys);
    },
  });

  const byDigest = defineCommand({
    ...invocationSpec('evalsha', 'sha1', readOnly),
    summary: `Runs the cached Lua script with this digest${limit}.`,
    since,
    flagsFor({ args }, declared) {
      const script = cache.find(args, 1);
      return script === undefined ? declared : commandFlags(script.flags, declared);
    },
    run(client) {
      const { args } = client;
      if (args.lengthOf(1) !== 40) throw noScript();
      const keys = readKeyCount(args);
      const script = cache.find(args, 1);
      if (script === undefined) throw noScript();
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
    since: '2.6.0',
    syntax: 'script',
    arity: 3,
    flags: ['noscript', 'stale'],
    tips: everywhere,
    run: ({ args, reply }) => reply.bulkText(cache.load(args, 2).digest),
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
      for (let i = 2; i < args.count; i++) reply.integer(cache.find(args, i) ? 1 : 0);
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
