import type { Reply } from '../reply.ts';
import { after, has } from './generators/hazards.ts';
import type { Request } from './generators/index.ts';
import { isQueued } from './queued-replies.ts';

/** What is known of a request's circumstances. */
export interface Context {
  /** The generated request of the step that this one is part of. */
  readonly origin: Request;
  /** The same server's reply to the step's last preparing request. */
  readonly prepared?: Reply;
  /** Whether no set can have been a hash table, or have taken its order from one. */
  readonly setsAreOrdered: boolean;
}

/** An integer that may differ by `slack` between two servers. */
export type Judged = Reply & { slack?: number };

/** Longer than any episode takes, and far shorter than the generated times differ by. */
export const SLACK_MS = 30_000;
/** Generated Unix times lie beyond this, and so are exact. Those reckoned from now lie before it. */
export const EXACT_FROM_MS = 7e12;

const UNSPECIFIED: Reply = { type: 'status', value: '(unspecified)' };

const itemsOf = (reply: Reply): Reply[] => (Array.isArray(reply.value) ? reply.value : []);
const textOf = (reply: Reply[]) => JSON.stringify(reply.map(({ value }) => String(value)));
const leavesOf = (reply: Reply): Reply[] =>
  Array.isArray(reply.value) ? reply.value.flatMap(leavesOf) : [reply];

function chunks(items: Reply[], width: number): Reply[][] {
  return items.flatMap((_, i) => (i % width === 0 ? [items.slice(i, i + width)] : []));
}

function mapItems(
  reply: Reply,
  change: (item: Reply, index: number, all: Reply[]) => Judged,
): Reply {
  return Array.isArray(reply.value) ? { ...reply, value: reply.value.map(change) } : reply;
}

function sorted(reply: Reply, width = 1): Reply {
  if (!Array.isArray(reply.value)) return reply;
  const rows = chunks(reply.value, width).map((row) => ({ row, text: textOf(row) }));
  rows.sort((a, b) => (a.text < b.text ? -1 : 1));
  return { ...reply, value: rows.flatMap(({ row }) => row) };
}

function roughly(reply: Reply, slack = SLACK_MS): Judged {
  return reply.type === 'integer' && reply.value >= 0 ? { ...reply, slack } : reply;
}

function rounded(reply: Reply): Reply {
  if (Array.isArray(reply.value)) return mapItems(reply, rounded);
  return /^\d/.test(reply.value) ? { ...reply, value: Number(reply.value).toPrecision(7) } : reply;
}

/** Redis 8 prints a coordinate with as few digits as will do, and ours with 17 decimals. */
function coordinates(reply: Reply): Reply {
  if (Array.isArray(reply.value)) return mapItems(reply, coordinates);
  const isCoordinate = /^-?\d+(\.\d{5,}|(\.\d+)?e-\d+)$/.test(reply.value);
  return isCoordinate ? { ...reply, value: Number(reply.value).toFixed(17) } : reply;
}

function blank(reply: Reply): Reply {
  return Array.isArray(reply.value) ? mapItems(reply, blank) : { ...reply, value: '(picked)' };
}

/** Keeps only the shape of a reply whose picks are in the pool, and distinct where they must be. */
function picks(request: Request, reply: Reply, pool: Reply): Reply {
  const width = request.length > 3 ? 2 : 1;
  const rows = chunks(leavesOf(pool), /^[HZ]/.test(request[0]) ? 2 : 1);
  const allowed = new Set(rows.map((row) => textOf(row.slice(0, width))));
  const picked = chunks(leavesOf(reply), width).map(textOf);
  const repeats = new Set(picked).size < picked.length && !request[2].startsWith('-');
  return repeats || picked.some((pick) => !allowed.has(pick)) ? reply : blank(reply);
}

function scanned(request: Request, reply: Reply): Reply {
  const cursor = request[request[0] === 'SCAN' ? 1 : 2];
  if (cursor !== '0' || after(request, /^count$/i).at(-1) !== '4096') return UNSPECIFIED;
  const hasValues = /^[HZ]/.test(request[0]) && !has(request, 'NOVALUES');
  return mapItems(reply, (item) => sorted(item, hasValues ? 2 : 1));
}

/** XINFO's times, and the count of Redis's radix tree nodes. */
function streamInfo(reply: Reply): Reply {
  return mapItems(reply, (item, i, all) => {
    const label = i % 2 === 1 ? all[i - 1].value : undefined;
    if (label === 'entries' || label === 'first-entry' || label === 'last-entry') return item;
    if (label === 'radix-tree-nodes') return UNSPECIFIED;
    // Redis may keep the last block of a stream that a trim has emptied.
    if (label === 'radix-tree-keys' && Number(all[1].value) === 0) return UNSPECIFIED;
    if (['idle', 'inactive', 'seen-time', 'active-time'].includes(label)) return roughly(item);
    if (label !== 'pending') return streamInfo(item);
    return mapItems(item, (row) =>
      mapItems(row, (cell, j, cells) => (j === cells.length - 2 ? roughly(cell) : cell)),
    );
  });
}

/** Takes from a reply what two runs of Redis itself need not agree on. */
export function normalise(request: Request, reply: Reply, context: Context): Judged {
  const [name] = request;
  const { origin, prepared, setsAreOrdered } = context;
  if (reply.type === 'error' || isQueued(reply)) return reply;
  const isPacked = prepared !== undefined && !['hashtable', 'skiplist'].includes(prepared.value);
  const isOrderedSet = setsAreOrdered || prepared?.value === 'intset';
  switch (name) {
    case 'ARINFO':
      // How the slices are found, and the room that each keeps, are each server's own.
      return mapItems(reply, (item, i, all) =>
        /dir|dense|sparse/.test(i % 2 === 1 ? all[i - 1].value : '') ? UNSPECIFIED : item,
      );
    case 'KEYS':
      return sorted(reply);
    case 'HGETALL':
    case 'HKEYS':
    case 'HVALS':
      return isPacked ? reply : sorted(reply, name === 'HGETALL' ? 2 : 1);
    case 'SMEMBERS':
      return isOrderedSet ? reply : sorted(reply);
    case 'SDIFF':
    case 'SUNION':
      return sorted(reply);
    case 'SINTER':
      return setsAreOrdered ? reply : sorted(reply);
    case 'SSCAN':
      return isOrderedSet ? reply : scanned(request, reply);
    case 'SCAN':
    case 'HSCAN':
    case 'ZSCAN':
      return isPacked ? reply : scanned(request, reply);
    case 'RANDOMKEY':
    case 'SPOP':
    case 'SRANDMEMBER':
    case 'HRANDFIELD':
    case 'ZRANDMEMBER':
      return picks(request, reply, prepared);
    case 'HTTL':
    case 'HPTTL':
    case 'HEXPIRETIME':
    case 'HPEXPIRETIME': {
      const unit = name.startsWith('HP') ? 1 : 1000;
      const isExact = ({ value }: Reply) =>
        value < 0 || (name.endsWith('TIME') && value >= EXACT_FROM_MS / unit);
      return mapItems(reply, (time) => (isExact(time) ? time : roughly(time, SLACK_MS / unit)));
    }
    case 'TTL':
      return roughly(reply, SLACK_MS / 1000);
    case 'PTTL':
      return roughly(reply);
    case 'EXPIRETIME':
      // Redis overflows as it rounds the last half second of all time.
      if (Math.abs(Number(reply.value)) >= 2 ** 63 / 1000 - 2) return UNSPECIFIED;
      return reply.value < EXACT_FROM_MS / 1000 ? roughly(reply, SLACK_MS / 1000) : reply;
    case 'PEXPIRETIME':
      return reply.value < EXACT_FROM_MS ? roughly(reply) : reply;
    case 'OBJECT':
      // Redis makes room for times even if no field is given one.
      if (reply.value === 'listpackex') return { ...reply, value: 'listpack' };
      // Redis 8 counts the key towards the length of an embedded string.
      if (reply.value === 'embstr') return { ...reply, value: 'raw' };
      // Redis shares small integers among keys, and with them their counts and access times.
      return /^(REFCOUNT|IDLETIME)$/.test(request[1]) ? roughly(reply, Infinity) : reply;
    case 'XADD':
      return has(request, '*') && /^\d{13}-\d+$/.test(reply.value) ? UNSPECIFIED : reply;
    case 'ZRANGE':
      return origin[0].startsWith('GEO') ? rounded(reply) : reply;
    case 'XINFO':
      return streamInfo(reply);
    case 'XPENDING':
      return request.length === 3
        ? reply
        : mapItems(reply, (row) => mapItems(row, (cell, i) => (i === 2 ? roughly(cell) : cell)));
    default:
      return name === 'GEOPOS' || has(request, 'WITHCOORD') ? coordinates(reply) : reply;
  }
}

export function agree(a: Judged, b: Judged): boolean {
  if (a.type !== b.type) return false;
  if (Array.isArray(a.value)) {
    const others = itemsOf(b);
    return a.value.length === others.length && a.value.every((item, i) => agree(item, others[i]));
  }
  if (a.slack === undefined || b.slack === undefined) return a.value === b.value;
  return Math.abs(Number(a.value - b.value)) <= a.slack;
}
