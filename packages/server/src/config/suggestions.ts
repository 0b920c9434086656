/** No valid name is this long, so the rest of a typed one need not be compared. */
const MAX_COMPARED_LENGTH = 100;
/** A shorter word is one slip away from too many others. */
const MIN_GUESSED_LENGTH = 3;

/** What client libraries, container images and other servers call our settings. */
const OTHER_NAMES: Readonly<Record<string, string>> = {
  appendfsync: 'fsync',
  appendonly: 'aof aofenabled persist persistence',
  bind: 'addr address bindaddr bindaddress bindip host hostname interface ip listen listenaddress',
  'cluster-enabled': 'cluster',
  daemonize: 'background d daemon detach fork',
  databases: 'database db dbnum dbs',
  dbfilename: 'dumpfile rdbfile rdbfilename',
  dir: 'cwd data datadir datadirectory dbpath directory folder workdir',
  include: 'c conf conffile config configfile',
  'io-threads': 'threads',
  log: 'logger',
  logfile: 'log logpath',
  loglevel: 'debug quiet silent verbose verbosity',
  masterauth: 'masterpassword primaryauth primarypassword',
  masteruser: 'primaryuser',
  maxclients: 'connections maxconn maxconnections maxconns',
  maxmemory: 'm mem memory memorylimit',
  'maxmemory-policy': 'eviction evictionpolicy policy',
  port: 'p portnumber tcpport',
  replicaof: 'master masterhost primary primaryhost',
  requirepass: 'a auth pass passwd password pwd requirepassword secret',
  save: 'rdb snapshot',
  'tcp-backlog': 'backlog',
  'tcp-keepalive': 'keepalive',
  timeout: 'idletimeout',
  'tls-ca-cert-file': 'ca cacert cafile',
  'tls-cert-file': 'cert certfile sslcert',
  'tls-key-file': 'key keyfile sslkey',
  'tls-port': 'ssl sslport tls',
  unixsocket: 'path s sock socket socketpath unixsocketpath',
  user: 'username',
};

function bare(name: string): string {
  return name.replace(/[\p{Pd}_.]/gu, '').toLowerCase();
}

/** Two neighbours that changed places count as one slip. */
function slipsBetween(from: string, to: string): number {
  const rows = [Array.from({ length: to.length + 1 }, (_, column) => column)];
  for (let row = 0; row < from.length; row++) {
    const [above, current] = [rows[row], [row + 1]];
    for (let column = 0; column < to.length; column++) {
      const replace = above[column] + (from[row] === to[column] ? 0 : 1);
      const swapped = row > 0 && from[row] === to[column - 1] && from[row - 1] === to[column];
      const swap = swapped ? rows[row - 1][column - 1] + 1 : Infinity;
      current.push(Math.min(replace, swap, above[column + 1] + 1, current[column] + 1));
    }
    rows.push(current);
  }
  return rows[from.length][to.length];
}

function closest(wanted: string, names: readonly string[], maxSlips: number): string | undefined {
  const slips = names.map((name) => slipsBetween(wanted, name));
  const fewest = Math.min(...slips);
  return fewest <= maxSlips ? names[slips.indexOf(fewest)] : undefined;
}

/**
 * The name that `typed` most likely meant: as another tool's word for it, a slip of the fingers or
 * an abbreviation. `spellings` pairs each valid spelling with the name to suggest for it.
 */
export function suggestName(
  typed: string,
  spellings: readonly (readonly [spelling: string, name: string])[],
): string | undefined {
  const names = new Map(spellings.map(([spelling, name]) => [bare(spelling), name]));
  const own = [...names.keys()];
  for (const [ours, others] of Object.entries(OTHER_NAMES)) {
    const name = names.get(bare(ours));
    if (name === undefined) continue;
    for (const other of others.split(' ')) if (!names.has(other)) names.set(other, name);
  }
  const wanted = bare(typed.slice(0, MAX_COMPARED_LENGTH)).replace(/^(redis|valkey)(?=.)/, '');
  if (names.has(wanted) || wanted.length < MIN_GUESSED_LENGTH) return names.get(wanted);

  const guessable = [...names.keys()].filter((name) => own.includes(name) || name.length > 4);
  const abbreviated = own.filter((name) => name.startsWith(wanted));
  const guess =
    closest(wanted, guessable, wanted.length < 8 ? 1 : 2) ?? closest(wanted, abbreviated, Infinity);
  return guess && names.get(guess);
}
