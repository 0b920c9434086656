import {
  endOfFlags,
  readArguments,
  redis,
  supervisorOf,
  type Core,
  type Settings,
} from '@tiny-redis/server/internal';
import { version } from '../package.json';
import { NODE_MARKER } from './cluster/marker.ts';
import { runClusterNode } from './cluster/programs.ts';
import { isDaemon, receiveInvocation, reportFailure, reportReady, startDaemon } from './daemon.ts';
import { complain, explain } from './failure.ts';
import { helpText } from './help.ts';
import { openLogFile, writePidFile } from './process-files.ts';
import { serve } from './serve.ts';
import { openStandardOutput } from './standard-output.ts';
import { SUBCOMMANDS } from './subcommands.ts';
import { announceWhereabouts } from './whereabouts.ts';

type OnBuilt = (core: Core<Settings>) => void;

function fail(error: unknown): never {
  const message = explain(error);
  if (isDaemon) reportFailure(message);
  complain(message);
  process.exit(1);
}

async function run(argv: readonly string[], onBuilt: OnBuilt): Promise<void> {
  if (argv[0] === NODE_MARKER) return runClusterNode(onBuilt);
  const print = openStandardOutput();
  const subcommand = SUBCOMMANDS.get(argv[0]);
  // What follows `--` is a command, with flags of its own.
  const own = subcommand ? argv.slice(0, endOfFlags(redis.schema, argv)) : argv;
  const placeOf = (...flags: string[]): number =>
    own.findIndex((argument) => flags.includes(argument.toLowerCase()));
  const help = placeOf('--help', '-h');
  if (help >= 0) return print(helpText(own.at(help + 1), subcommand?.usage));
  if (placeOf('--version', '-v') >= 0) return print(`tiny-redis-server ${version}`);
  if (subcommand?.claims(argv.slice(1))) return subcommand.main(argv.slice(1));
  const invocation = isDaemon ? receiveInvocation() : readArguments<Settings>(redis.schema, argv);
  const { settings } = invocation;
  // A supervisor watches the process that it started.
  if (settings.daemonize && !isDaemon && !supervisorOf(settings, process.env)) {
    return startDaemon(invocation);
  }
  const config = redis.configure(settings, invocation.file);
  await serve(config, openLogFile(config.values) ?? print, {
    onBuilt,
    onStarted(core) {
      if (!core.lifecycle.stopped) announceWhereabouts(core);
      writePidFile(config.values, core.log);
      if (isDaemon) reportReady();
    },
  });
}

export function main(argv: readonly string[], onBuilt: OnBuilt): void {
  run(argv, onBuilt).catch(fail);
}
