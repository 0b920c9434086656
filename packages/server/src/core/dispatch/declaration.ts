import type { Appetite } from './js-heap/appetites.ts';
import type { Histogram } from './histogram.ts';
import type { Args } from './args.ts';
import { locateKeys, soleKeyIndex, type KeyPositions, type KeySpec } from './key-specs.ts';
import { MODULE_OF, type Module } from './modules.ts';
import type { NameTable } from './name-table.ts';

/** Each flag's bit in `flags`, in the order that COMMAND lists them. */
export const FLAG = {
  write: 1 << 0,
  readonly: 1 << 1,
  denyoom: 1 << 2,
  /** It follows from the group, and only COMMAND asks for it. */
  module: 1 << 20,
  admin: 1 << 3,
  pubsub: 1 << 4,
  noscript: 1 << 5,
  blocking: 1 << 6,
  loading: 1 << 7,
  stale: 1 << 8,
  skip_monitor: 1 << 9,
  skip_slowlog: 1 << 10,
  asking: 1 << 11,
  fast: 1 << 12,
  no_auth: 1 << 13,
  no_mandatory_keys: 1 << 14,
  no_async_loading: 1 << 15,
  no_multi: 1 << 16,
  movablekeys: 1 << 17,
  allow_busy: 1 << 18,
  /** It is no write, but may have effects to propagate. COMMAND does not show this one. */
  may_replicate: 1 << 19,
} as const;

export type Flag = keyof typeof FLAG;

/** ACL categories, in the order that Redis lists them. */
// prettier-ignore
export const CATEGORIES = [
  'keyspace', 'read', 'write', 'set', 'sortedset', 'list', 'hash', 'string', 'array', 'bitmap',
  'hyperloglog', 'geo', 'stream', 'pubsub', 'admin', 'fast', 'slow', 'blocking', 'dangerous',
  'connection', 'transaction', 'scripting', 'bloom', 'cuckoo', 'json',
] as const;

export type Category = (typeof CATEGORIES)[number];

/** The groups of the manual, each with the category that its commands are in. */
const GROUPS = {
  array: 'array',
  bitmap: 'bitmap',
  bloom: 'bloom',
  cluster: undefined,
  connection: 'connection',
  cuckoo: 'cuckoo',
  generic: 'keyspace',
  geo: 'geo',
  hash: 'hash',
  hyperloglog: 'hyperloglog',
  json: 'json',
  list: 'list',
  pubsub: undefined,
  scripting: 'scripting',
  server: undefined,
  set: 'set',
  'sorted-set': 'sortedset',
  stream: 'stream',
  string: 'string',
  transactions: 'transaction',
} as const;

export type Group = keyof typeof GROUPS;

/** A client knows its command, so here the client is a type parameter. `command.ts` fills it in. */
export interface Declaration<Client> {
  /** In lower case. A subcommand is `container|name`. */
  readonly name: string;
  readonly summary: string;
  /** The version of Redis that brought it, or of its module. */
  readonly since: string;
  /** What follows the name, in the notation of `syntax.ts`. */
  readonly syntax?: string;
  /** The number of arguments with the name. A negative one is a minimum. */
  readonly arity: number;
  readonly flags?: readonly Flag[];
  /** In place of the group's category. Those that follow from the flags are added. */
  readonly categories?: readonly Category[];
  /** Hints for proxies and cluster clients, such as `nondeterministic_output`. */
  readonly tips?: readonly string[];
  readonly keys?: readonly KeySpec[];
  /** For keys whose places or flags depend on options. */
  readonly findKeys?: (args: Args) => KeyPositions | undefined;
  /** For keys behind a keyword: where they begin, or 0 if the request is malformed. It makes no list. */
  readonly firstKey?: (args: Args) => number;
  /** For a command that runs others: the `FLAG` bits by which to check this request. */
  readonly flagsFor?: (client: Client, declared: number) => number;
  /** Whether an argument is a password or the like, which no log or monitor may show. */
  readonly isSecret?: (args: Args, index: number) => boolean;
  /** What it takes of V8's heap. A command that lists its arguments or reads them as text needs one. */
  readonly appetite?: Appetite;
  /** Throws a `CommandError` to refuse a request before any other check. */
  readonly guard?: (client: Client) => void;
  /** Writes exactly one reply, or throws a `CommandError`. A container may have none. */
  readonly run?: (client: Client) => void;
}

function isMovable({ begin, find }: KeySpec): boolean {
  return begin.type !== 'index' || find.type !== 'range';
}

function addFlag(bits: number, flag: Flag): number {
  return bits | FLAG[flag];
}

/** A declared command within one server, with its statistics. */
export class Declared<Client> {
  readonly name: string;
  readonly arity: number;
  readonly flags: number;
  /** See `soleKeyIndex`. */
  readonly keyIndex: number;
  readonly run: ((client: Client) => void) | undefined;
  readonly guard: ((client: Client) => void) | undefined;
  readonly appetite: Appetite | undefined;
  subcommands: NameTable<Declared<Client>> | undefined = undefined;

  calls = 0;
  /** The time spent in it. Were it an integer at first, V8 would reshape each command on first use. */
  milliseconds = -0;
  /** Calls refused before they ran. */
  rejected = 0;
  /** Calls that ran and ended in an error. */
  failed = 0;
  /** Made by the first call that it counts. */
  histogram: Histogram | undefined = undefined;
  /** Its calls that entered the slow log, once there are any. */
  slow: { count: number; totalMs: number; longestMs: number } | undefined = undefined;

  constructor(
    readonly spec: Declaration<Client>,
    readonly group: Group,
    readonly parent: Declared<Client> | undefined,
    run = spec.run,
  ) {
    this.name = spec.name;
    this.arity = spec.arity;
    this.keyIndex = soleKeyIndex(spec.keys);
    this.run = run;
    this.guard = spec.guard;
    this.appetite = spec.appetite;
    const movable = spec.keys?.some(isMovable) ? FLAG.movablekeys : 0;
    this.flags = spec.flags?.reduce(addFlag, movable) ?? movable;
  }

  get module(): Module | undefined {
    return MODULE_OF[this.group];
  }

  /** It came after Redis 7.2, so programs and files from before may use its name for their own. */
  get isRecent(): boolean {
    return this.spec.since >= '7.4' || this.module !== undefined;
  }

  get categories(): Category[] {
    const has = (flag: Flag): boolean => (this.flags & FLAG[flag]) !== 0;
    const named = new Set<Category | undefined>(this.spec.categories ?? [GROUPS[this.group]]);
    if (!named.has('fast') && !named.has('slow')) named.add(has('fast') ? 'fast' : 'slow');
    if (has('readonly') && !named.has('scripting')) named.add('read');
    if (has('admin')) named.add('dangerous');
    for (const flag of ['write', 'admin', 'pubsub', 'blocking'] as const) {
      if (has(flag)) named.add(flag);
    }
    // Redis 7.4 put WAIT and WAITAOF in @blocking, which would change what existing rules allow.
    if (named.has('connection')) named.delete('blocking');
    return CATEGORIES.filter((category) => named.has(category));
  }

  accepts(count: number): boolean {
    return this.arity >= 0 ? count === this.arity : count >= -this.arity;
  }

  /** The flags by which checks judge a client's request. */
  flagsFor(client: Client): number {
    return this.spec.flagsFor?.(client, this.flags) ?? this.flags;
  }

  /** Where a request's keys stand, or undefined if it is malformed. */
  keysOf(args: Args): KeyPositions | undefined {
    const { findKeys, keys = [] } = this.spec;
    if (findKeys !== undefined) return findKeys(args);
    return locateKeys(keys, args);
  }

  resetStats(): void {
    this.calls = this.milliseconds = this.rejected = this.failed = 0;
    this.histogram = this.slow = undefined;
  }
}
