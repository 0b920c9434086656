import { byteString } from './escape.ts';
import type { OutputMode } from './format.ts';

export type Job =
  | 'help'
  | 'version'
  | 'scan'
  | 'pipe'
  | 'stat'
  | 'latency'
  | 'bigkeys'
  | 'memkeys'
  | 'hotkeys'
  | 'rdb';

export interface Options {
  host: string;
  port: number;
  socket?: string;
  user?: string;
  password?: string;
  db: number;
  /** Follows a cluster's redirects. */
  cluster: boolean;
  /** Unset means RESP2, except that `--json` tries RESP3. */
  protocol?: 2 | 3;
  tls: boolean;
  cacert?: string;
  cert?: string;
  key?: string;
  sni?: string;
  insecure: boolean;

  /** Unset means standard on a terminal, and raw elsewhere. */
  mode?: OutputMode;
  delimiter: string;
  terminator: string;
  askPassword: boolean;
  warnOfPassword: boolean;
  lastArgumentFromInput: boolean;
  failOnError: boolean;
  /** Negative means for ever. */
  repeat: number;
  intervalMs: number;
  pattern?: string;
  count?: number;
  script?: string;
  /** Where `--rdb` writes; `-` is standard output. */
  rdbFile?: string;
  memorySamples?: number;
  hotKeyCount?: number;
  job?: Job;
  command: string[];
}

const MAX_INT = 2 ** 31 - 1;
const MAX_HOT_KEYS = 10_000;

const SWITCHES: Readonly<Record<string, Partial<Options>>> = {
  '-2': { protocol: 2 },
  '-3': { protocol: 3 },
  '-c': { cluster: true },
  '-x': { lastArgumentFromInput: true },
  '-e': { failOnError: true },
  '-v': { job: 'version' },
  '--askpass': { askPassword: true },
  '--tls': { tls: true },
  '--insecure': { insecure: true },
  '--raw': { mode: 'raw' },
  '--no-raw': { mode: 'standard' },
  '--csv': { mode: 'csv' },
  '--json': { mode: 'json' },
  '--scan': { job: 'scan' },
  '--pipe': { job: 'pipe' },
  '--stat': { job: 'stat' },
  '--latency': { job: 'latency' },
  '--bigkeys': { job: 'bigkeys' },
  '--memkeys': { job: 'memkeys' },
  '--hotkeys': { job: 'hotkeys' },
  '--help': { job: 'help' },
  '--version': { job: 'version' },
};

const SETTERS: Readonly<Record<string, (value: string) => Partial<Options>>> = {
  '-h': (host) => ({ host }),
  '-p': (value) => ({ port: integer('-p', value, 1, 65535) }),
  '-s': (socket) => ({ socket }),
  '-a': (password) => ({ password }),
  '-n': (value) => ({ db: integer('-n', value, 0, MAX_INT) }),
  '-u': parseUrl,
  '-r': (value) => ({ repeat: integer('-r', value, -MAX_INT, Number.MAX_SAFE_INTEGER) }),
  '-i': (value) => ({ intervalMs: milliseconds(value) }),
  '-d': (value) => ({ delimiter: byteString(value) }),
  '-D': (value) => ({ terminator: byteString(value) }),
  '--user': (user) => ({ user }),
  '--pass': (password) => ({ password }),
  '--cacert': (cacert) => ({ cacert }),
  '--cert': (cert) => ({ cert }),
  '--key': (key) => ({ key }),
  '--sni': (sni) => ({ sni }),
  '--pattern': (pattern) => ({ pattern }),
  '--count': (value) => ({ count: integer('--count', value, 1, MAX_INT) }),
  '--eval': (script) => ({ script }),
  '--rdb': (rdbFile) => ({ job: 'rdb', rdbFile }),
  '--memkeys-samples': (value) => ({
    job: 'memkeys',
    memorySamples: integer('--memkeys-samples', value, 0, MAX_INT),
  }),
  '--hotkeys-count': (value) => ({
    job: 'hotkeys',
    hotKeyCount: integer('--hotkeys-count', value, 1, MAX_HOT_KEYS),
  }),
};

/** Flags end at the first word that is not one. Throws a one-line message for bad ones. */
export function parseOptions(argv: readonly string[], env: NodeJS.ProcessEnv = {}): Options {
  const options: Options = {
    host: '127.0.0.1',
    port: 6379,
    db: 0,
    cluster: false,
    tls: false,
    insecure: false,
    delimiter: '\n',
    terminator: '\n',
    askPassword: false,
    warnOfPassword: false,
    lastArgumentFromInput: false,
    failOnError: false,
    repeat: 1,
    intervalMs: 0,
    command: [],
  };
  let mayWarn = true;
  let at = 0;
  for (; at < argv.length && argv[at].startsWith('-'); at++) {
    const flag = argv[at];
    const isLast = at === argv.length - 1;
    if (flag === '--no-auth-warning') mayWarn = false;
    else if (flag === '-h' && isLast) options.job = 'help';
    else if (flag in SWITCHES) Object.assign(options, SWITCHES[flag]);
    else if (!(flag in SETTERS)) throw new Error(`Unknown option '${flag}'. Try --help.`);
    else if (isLast) throw new Error(`Option '${flag}' needs a value.`);
    else Object.assign(options, SETTERS[flag](argv[++at]));
  }
  options.command = argv.slice(at);
  options.warnOfPassword = mayWarn && options.password !== undefined;
  options.password ??= env.REDISCLI_AUTH || undefined;
  if (options.cluster && options.socket !== undefined) {
    throw new Error('Options -c and -s are mutually exclusive.');
  }
  if (options.job !== undefined && options.job !== 'help' && options.command.length > 0) {
    throw new Error(`--${options.job} takes no command, but got '${options.command[0]}'.`);
  }
  return options;
}

function integer(name: string, text: string, min: number, max: number): number {
  const value = Number(text);
  if (/^-?\d+$/.test(text) && value >= min && value <= max) return value;
  throw new Error(`${name} needs a whole number from ${min} to ${max}, not '${text}'.`);
}

function milliseconds(seconds: string): number {
  const value = Number(seconds) * 1000;
  if (seconds.trim() !== '' && value >= 0 && value <= MAX_INT) return value;
  throw new Error(`-i needs seconds from 0 to ${Math.floor(MAX_INT / 1000)}, not '${seconds}'.`);
}

function parseUrl(text: string): Partial<Options> {
  const options: Partial<Options> = {};
  try {
    const url = new URL(text);
    if (!/^rediss?:$/.test(url.protocol)) throw new Error('Another scheme');
    if (url.protocol === 'rediss:') options.tls = true;
    if (url.hostname) options.host = url.hostname.replace(/^\[(.*)\]$/, '$1');
    if (url.port) options.port = integer('port', url.port, 1, 65535);
    if (url.pathname.length > 1) options.db = integer('db', url.pathname.slice(1), 0, MAX_INT);
    // As in redis-cli, a lone word before the @ is the password.
    const hasColon = url.password !== '' || text.includes(':@');
    if (hasColon && url.username) options.user = decodeURIComponent(url.username);
    if (hasColon) options.password = decodeURIComponent(url.password);
    else if (url.username) options.password = decodeURIComponent(url.username);
  } catch {
    // The URL is not repeated, since it may hold a password.
    throw new Error('-u needs a URL like redis://user:password@host:6379/0, or rediss:// for TLS.');
  }
  return options;
}
