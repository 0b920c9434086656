/** `tiny-redis-server run -- command`: a server that lasts as long as one command. */
import type { ServerOptions } from '@tiny-redis/server';
import { endOfFlags, readArguments, redis, type Settings } from '@tiny-redis/server/internal';
import { complain, explain } from '../failure.ts';
import { openLogFile } from '../process-files.ts';
import { isFile, refuseLasting, takeShape } from '../subcommand-line.ts';
import { endAs, runCommand } from './command.ts';
import { printError, startServerThread } from './server-thread.ts';

const NO_COMMAND = 'run needs -- and then a command, as in: tiny-redis-server run -- npm test';
const FOR_POWERSHELL = " (in PowerShell, write '--' with the quotes)";

const isClusterFlag = (flag: string): boolean => flag.toLowerCase() === '--cluster';

function refuseForCluster(settings: Partial<Settings>): void {
  if (settings.dir !== undefined || settings.appendonly || settings.save?.length) {
    throw new Error('run --cluster keeps no files. For that, use: tiny-redis-server cluster --dir');
  }
}

/** What to ask of `createServer`. As there, a port of 0 is a free one, and no `dir` means no files. */
function optionsOf(flags: readonly string[]): ServerOptions & Pick<Settings, 'logfile'> {
  const spelled = flags
    .filter((flag) => !isClusterFlag(flag))
    .map((flag) => (flag.toLowerCase() === '--http' ? '--http-port=auto' : flag));
  const { settings } = readArguments<Settings>(redis.schema, spelled);
  if (flags.some(isClusterFlag)) refuseForCluster(settings);
  refuseLasting('run', settings);
  const { logfile = '', ...options } = settings;
  delete options.daemonize;
  delete options.pidfile;
  // The command is given the password anyway, so the token may stand for it.
  if (options.httpPort && options.requirepass) options.httpUser ??= 'default';
  return { ...options, logfile };
}

async function main(args: readonly string[]): Promise<void> {
  const end = endOfFlags(redis.schema, args);
  const command = args.slice(end + 1);
  if (!command[0]) {
    throw new Error(NO_COMMAND + (process.platform === 'win32' ? FOR_POWERSHELL : ''));
  }
  const { shape, rest } = takeShape(args.slice(0, end));
  const isCluster = rest.some(isClusterFlag);
  if (!isCluster && Object.keys(shape).length > 0) {
    throw new Error(`run takes --${Object.keys(shape)[0]} only with --cluster`);
  }
  const { logfile, ...options } = optionsOf(rest);
  const log =
    openLogFile({ dir: options.dir ?? '.', logfile }) ??
    (options.loglevel === undefined ? undefined : (line: string) => printError(`${line}\n`));
  const server = await startServerThread(options, isCluster ? shape : undefined, log);
  const ending = await runCommand(command, { ...process.env, ...server.variables });
  try {
    await server.close();
  } catch (error) {
    complain(explain(error));
    if (ending === 0) process.exit(1);
  }
  endAs(ending);
}

export const run = {
  usage: `Usage: tiny-redis-server run [<file>] [--<setting> <value>]... -- <command>...

Starts a server on a free port with no files, and runs the command with
REDIS_URL, REDIS_HOST and REDIS_PORT set. Signals and the exit code are passed
on, and the server ends with the command.

  tiny-redis-server run -- npm test
  tiny-redis-server run --maxmemory 64mb --requirepass secret -- pytest
  tiny-redis-server run --http --dir data -- npm run dev
  tiny-redis-server run --cluster --replicas 1 -- npm test

  --http              Also serves HTTP on a free port, and sets the variables
                      of Upstash (UPSTASH_REDIS_REST_*) and Vercel KV (KV_*).
  --cluster           Starts a cluster of --primaries <n> (3), each with
                      --replicas <n> (0). REDIS_CLUSTER_URLS and
                      REDIS_CLUSTER_NODES name all nodes, with commas between.
  --port <n>          Serves this port instead.
  --dir <path>        Loads data from this folder, and saves it there.
  --loglevel <level>  Prints the server's log, on standard error.

--help all lists the other settings.`,

  /** Without `--`, a configuration file of this name is what is meant. */
  claims: (args: readonly string[]): boolean =>
    endOfFlags(redis.schema, args) < args.length || !isFile('run'),

  main,
};
