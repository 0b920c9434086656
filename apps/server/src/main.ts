import { Config, flagHelp, parseFlags, startServer } from '@tiny-redis/server/internal';
import { version } from '../package.json';

/** The server has this process to itself, so its loop may keep the thread for this long. */
const HOLD_MS = 5;
const SHUTDOWN_SIGNALS = ['SIGTERM', 'SIGINT'];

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
  const starting = startServer({ config, log: print, holdMs: HOLD_MS });
  // Listening from now on keeps a signal that comes during start-up from skipping the clean-up.
  for (const signal of SHUTDOWN_SIGNALS) {
    process.on(signal, () => {
      starting.then((server) => server.requestShutdown(signal), fail);
    });
  }
  // As with Redis, losing the terminal does not lose the data.
  process.on('SIGHUP', () => {});
  const server = await starting;
  await server.closed;
  process.exit(0);
}

function fail(error: unknown): never {
  console.error(`tiny-redis-server: ${error instanceof Error ? error.message : String(error)}`);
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
