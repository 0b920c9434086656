import {
  createService,
  flagHelp,
  readArguments,
  redis,
  supervisorOf,
  type Config,
  type Core,
  type Log,
  type Settings,
} from '@tiny-redis/server/internal';
import { version } from '../package.json';
import { isDaemon, receiveInvocation, reportFailure, reportReady, startDaemon } from './daemon.ts';
import { fillRandomly, openLogFile, writePidFile } from './process-files.ts';
import { openStandardOutput } from './standard-output.ts';

/** The server has this process to itself, so its loop may keep the thread for this long. */
const HOLD_MS = 5;
/** On Windows, SIGHUP says that the console has closed and the process is about to be ended. */
const SHUTDOWN_SIGNALS =
  process.platform === 'win32'
    ? (['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGBREAK'] as const)
    : (['SIGTERM', 'SIGINT'] as const);

const USAGE = `Usage: tiny-redis-server [<file>] [--<setting> <value>]... [-]

  tiny-redis-server redis.conf --loglevel verbose
  tiny-redis-server --port 7000
  tiny-redis-server --port 0 --unixsocket /tmp/redis.sock

  <file>         A redis.conf. Flags overrule it.
  -              Reads more of the same from standard input.
  -h, --help     Prints this text.
  -v, --version  Prints the version.
`;

type OnBuilt = (core: Core<Settings>) => void;

async function serve(config: Config<Settings>, onBuilt: OnBuilt): Promise<never> {
  // As with Redis, losing the terminal does not lose the data.
  process.on('SIGHUP', () => {});
  const service = createService({ env: process.env });
  let log!: Log;
  const server = await redis.start({
    config,
    log: openLogFile(config.values) ?? openStandardOutput(),
    fillRandomly,
    holdMs: HOLD_MS,
    onBuilt(core, features) {
      log = core.log;
      onBuilt(core);
      service.onBuilt(core, features);
    },
    onStarting(requestShutdown) {
      for (const signal of SHUTDOWN_SIGNALS) process.on(signal, () => requestShutdown(signal));
    },
  });
  writePidFile(config.values, log);
  if (isDaemon) reportReady();
  service.ready();
  await server.closed;
  process.exit(0);
}

function fail(error: unknown): never {
  const message = error instanceof Error ? error.message : String(error);
  if (isDaemon) reportFailure(message);
  // It may quote a damaged file, whose bytes must neither break the line nor steer a terminal.
  console.error(`tiny-redis-server: ${message.replace(/\p{Cc}/gu, '?')}`);
  process.exit(1);
}

async function run(argv: readonly string[], onBuilt: OnBuilt): Promise<void> {
  const print = openStandardOutput();
  const asksFor = (...flags: string[]): boolean =>
    argv.some((argument) => flags.includes(argument.toLowerCase()));
  if (asksFor('--help', '-h')) return print(`${USAGE}\n${flagHelp(redis.schema).trimEnd()}`);
  if (asksFor('--version', '-v')) return print(`tiny-redis-server ${version}`);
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
