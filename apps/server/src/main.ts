import { Config, flagHelp, parseFlags, startServer } from '@tiny-redis/server/internal';
import { version } from '../package.json';

/** The server has this process to itself, so its loop may keep the thread for this long. */
const HOLD_MS = 5;
const SHUTDOWN_SIGNALS = ['SIGTERM', 'SIGINT'] as const;

const USAGE = `Usage: tiny-redis-server [--<setting> <value>]...

  tiny-redis-server --port 7000
  tiny-redis-server --port 0 --unixsocket /tmp/redis.sock

  -h, --help     Prints this text.
  -v, --version  Prints the version.
`;

function print(line: string): void {
  process.stdout.write(`${line}\n`);
}

async function serve(config: Config): Promise<never> {
  // As with Redis, losing the terminal does not lose the data.
  process.on('SIGHUP', () => {});
  const server = await startServer({
    config,
    log: print,
    holdMs: HOLD_MS,
    onStarting(requestShutdown) {
      for (const signal of SHUTDOWN_SIGNALS) process.on(signal, () => requestShutdown(signal));
    },
  });
  await server.closed;
  process.exit(0);
}

function fail(error: unknown): never {
  const message = error instanceof Error ? error.message : String(error);
  // It may quote a damaged file, whose bytes must neither break the line nor steer a terminal.
  console.error(`tiny-redis-server: ${message.replace(/\p{Cc}/gu, '?')}`);
  process.exit(1);
}

async function main(argv: readonly string[]): Promise<void> {
  const asksFor = (...flags: string[]): boolean =>
    argv.some((argument) => flags.includes(argument.toLowerCase()));
  if (asksFor('--help', '-h')) return print(`${USAGE}\n${flagHelp().trimEnd()}`);
  if (asksFor('--version', '-v')) return print(`tiny-redis-server ${version}`);
  await serve(new Config(parseFlags(argv)));
}

// Whoever reads the log may go away, and that must not stop the server.
process.stdout.on('error', () => {});
main(process.argv.slice(2)).catch(fail);
