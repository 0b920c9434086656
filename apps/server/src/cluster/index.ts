/** `tiny-redis-server cluster`: a whole cluster from one terminal, with a process for each node. */
import { isFile } from '../subcommand-line.ts';
import { runCluster } from './programs.ts';

export const cluster = {
  usage: `Usage: tiny-redis-server cluster [<file>] [--<setting> <value>]...

Starts a Redis Cluster on this machine, with a process for each node, and
serves until Ctrl-C. Each node gets the settings.

  tiny-redis-server cluster --primaries 3 --replicas 1 --port 7000
  tiny-redis-server cluster --dir data --appendonly yes
  tiny-redis-cli -c -p 7000

  --primaries <n>     How many nodes share the slots (3).
  --replicas <n>      How many replicas each of them has (0).
  --port <n>          The first node's port (7000). The others' follow it, as
                      they do --tls-port, --http-port and --cluster-port.
  --dir <path>        Keeps each node's files in a folder there, from which
                      the next start resumes. Without it there are no files.
  --loglevel <level>  Prints the nodes' logs from this level (warning).

--help all lists the other settings.`,

  /** Without a flag of its own, a configuration file of this name is what is meant. */
  claims: (args: readonly string[]): boolean =>
    args.some((argument) => /^--(primaries|replicas)\b/i.test(argument)) || !isFile('cluster'),

  main: (args: readonly string[]): Promise<void> => runCluster(args),
};
