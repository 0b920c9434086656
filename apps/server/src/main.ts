import {
  createService,
  endOfFlags,
  readArguments,
  redis,
  supervisorOf,
  type Config,
  type Core,
  type Settings,
} from '@tiny-redis/server/internal';
import { version } from '../package.json';
import { isDaemon, receiveInvocation, reportFailure, reportReady, startDaemon } from './daemon.ts';
import { complain, explain } from './failure.ts';
import { helpText } from './help.ts';
import { fillRandomly, openLogFile, writePidFile } from './process-files.ts';
import { openStandardOutput } from './standard-output.ts';
import { SUBCOMMANDS } from './subcommands.ts';
import { announceWhereabouts } from './whereabouts.ts';

/** The server has this process to itself, so its loop may keep the thread for this long. */
const HOLD_MS = 5;
/** On Windows, SIGHUP says that the console has closed and the process is about to be ended. */
const SHUTDOWN_SIGNALS =
  process.platform === 'win32'
    ? (['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGBREAK'] as const)
    : (['SIGTERM', 'SIGINT'] as const);

type OnBuilt = (core: Core<Settings>) => void;

async function serve(config: Config<Settings>, onBuilt: OnBuilt): Promise<never> {
  // As with Redis, losing the terminal does not lose the data.
  process.on('SIGHUP', () => {});
  const service = createService({ env: process.env });
  let built!: Core<Settings>;
  const server = await redis.start({
    config,
    log: openLogFile(config.values) ?? openStandardOutput(),
    fillRandomly,
    holdMs: HOLD_MS,
    onBuilt(core, features) {
      built = core;
      onBuilt(core);
      service.onBuilt(core, features);
    },
    onStarting(requestShutdown) {
      for (const signal of SHUTDOWN_SIGNALS) process.on(signal, () => requestShutdown(signal));
    },
  });
  if (!built.lifecycle.stopped) announceWhereabouts(built);
  writePidFile(config.values, built.log);
  if (isDaemon) reportReady();
  service.ready();
  await server.closed;
  process.exit(0);
}

function fail(error: unknown): never {
  const message = explain(error);
  if (isDaemon) reportFailure(message);
  complain(message);
  process.exit(1);
}

async function run(argv: readonly string[], onBuilt: OnBuilt): Promise<void> {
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
  await serve(redis.configure(settings, invocation.file), onBuilt);
}

export function main(argv: readonly string[], onBuilt: OnBuilt): void {
  run(argv, onBuilt).catch(fail);
}
