import { after as following, DISPUTED_NUMBERS, has } from './generators/hazards.ts';
import { NAME_ITEMS, type Request } from './generators/index.ts';
import { carriedBy } from './generators/scripts.ts';

/** A generated request, with what is sent around it. */
export interface Step {
  /** The last of these tells how to judge the request's reply. */
  readonly before: Request[];
  readonly request: Request;
  /** These bring two servers back in step. */
  readonly after: Request[];
}

const SPARE_KEY = 'spare';

/** An LSET that misses may still change Redis's encoding, so a copy takes the list's place. */
const mayMiss = ([name, , index]: Request) => name === 'LSET' && index !== '0' && index !== '-1';

function before(request: Request): Request[] {
  const [name, key = '', second = ''] = request;
  if (mayMiss(request)) return [['COPY', key, SPARE_KEY]];
  // Scores that GEOADD did not make put members in one place, and COUNT picks among ties at will.
  if (name.startsWith('GEO') && has(request, 'COUNT')) {
    return [['ZREMRANGEBYSCORE', name === 'GEOSEARCHSTORE' ? second : key, '-inf', '1e12']];
  }
  if (/^(HGETALL|HKEYS|HVALS|SMEMBERS|[HSZ]SCAN)$/.test(name)) return [['OBJECT', 'ENCODING', key]];
  if (name === 'SPOP' || name === 'SRANDMEMBER') return [['SUNION', key]];
  if (name === 'HRANDFIELD') return [['HGETALL', key]];
  if (name === 'ZRANDMEMBER') return [['ZRANGE', key, '0', '-1', 'WITHSCORES']];
  if (name === 'RANDOMKEY') return [['KEYS', '*']];
  if (!name.startsWith('SORT')) return [];
  return [
    NAME_ITEMS,
    ...DISPUTED_NUMBERS.map((number) => ['LREM', key, '0', number]),
    ['SREM', key, ...DISPUTED_NUMBERS],
    ['ZREM', key, ...DISPUTED_NUMBERS],
    // Redis's SORT turns a packed sorted set into a skip list for good, so a copy takes its place.
    ['COPY', key, SPARE_KEY],
    ['SORT_RO', key, 'BY', 'nosort', 'LIMIT', '0', '0'],
    // It also takes an earlier overflow of strtod for its own. Reading a score clears that.
    ['ZADD', 'absent', 'XX', '0', 'member'],
  ];
}

function after(request: Request): Request[] {
  const [name, key = ''] = request;
  if (mayMiss(request))
    return [
      ['LRANGE', key, '0', '-1'],
      ['RENAME', SPARE_KEY, key],
    ];
  if (name === 'SPOP')
    return [
      ['SCARD', key],
      ['DEL', key],
    ];
  if (name === 'XADD' && has(request, '*'))
    return [
      ['XLEN', key],
      ['DEL', key],
    ];
  if (name.startsWith('SORT')) {
    const isOverwritten = following(request, /^store$/i).includes(key);
    return [...(isOverwritten ? [['LRANGE', key, '0', '-1']] : []), ['RENAME', SPARE_KEY, key]];
  }
  // The last digits of a distance depend on the maths library.
  if (name.startsWith('GEO') && has(request, 'STOREDIST')) {
    const targets = name === 'GEOSEARCHSTORE' ? [key] : following(request, /^storedist$/i);
    return targets.flatMap((target) => [
      ['ZRANGE', target, '0', '-1', 'WITHSCORES'],
      ['DEL', target],
    ]);
  }
  // A key stored with a past expiry counts towards DBSIZE until something meets it.
  if (name === 'SET' && (has(request, 'EXAT') || has(request, 'PXAT'))) return [['EXISTS', key]];
  if (name === 'MSETEX') return [['EXISTS', ...request.slice(1), key]];
  return [];
}

export function stepFor(request: Request): Step {
  const carried = carriedBy(request);
  return { before: before(carried), request, after: after(carried) };
}
