import { flagHelp, redis, topicHelp } from '@tiny-redis/server/internal';
import { SUBCOMMANDS } from './subcommands.ts';

/** It fits a terminal of 80 by 24, with the prompt that follows. */
const USAGE = `Usage: tiny-redis-server [<redis.conf>] [--<setting> <value>]... [-]
       tiny-redis-server run [--<setting> <value>]... -- <command>...
       tiny-redis-server cluster [--primaries <n>] [--replicas <n>] [--port <n>]

  tiny-redis-server                         Serves redis://127.0.0.1:6379.
  tiny-redis-server redis.conf --port 7000  Flags overrule the file.
  tiny-redis-server run -- npm test         A throwaway server, in REDIS_URL.

  --port <n>                The TCP port (6379).
  --bind <address>...       The addresses to serve (this machine only).
  --requirepass <password>  The password that clients must give.
  --dir <path>              Where dump.rdb is loaded from and saved (here).
  --save ''                 Saves no snapshots.
  --appendonly yes          Logs each write, so that a crash loses little.
  --maxmemory <size>        A limit such as 100mb; see --help maxmemory-policy.
  --http-port <n>           Serves Upstash's REST API, /metrics and a live page.
  --daemonize yes           Moves to the background.
  -                         Reads more settings from standard input.
  -v, --version             Prints the version.
  -h, --help                Prints this text.
  --help <name>             Explains run, cluster, a setting or an area (tls).
  --help all                Lists every setting.`;

/** `topic` is the word after `--help`, and `usage` that of the subcommand before it. */
export function helpText(topic: string | undefined, usage = USAGE): string {
  const name = topic?.toLowerCase().replace(/^-+/, '') ?? '';
  const isFlag = name !== topic?.toLowerCase();
  if (name === '' || (isFlag && !redis.schema.byName.has(name))) return usage;
  if (name === 'all') return `${USAGE}\n\n${flagHelp(redis.schema).trimEnd()}`;
  return SUBCOMMANDS.get(name)?.usage ?? topicHelp(redis.schema, name).trimEnd();
}
