// Where Redis 6.2 differs from ours as 6.2, beyond all that 7.0 does.
import type { Reply } from '../reply.ts';
import type { Request } from './generators/index.ts';
import { levelWith70, stepFor70 } from './redis-7.0.ts';
import { type Step, stepFor } from './steps.ts';

/** Requests that 6.2 answers or carries out differently. They are not sent. */
const DIFFERENT: Record<string, (request: Request) => boolean> = {
  'overflows are now refused': (r) => r.some((word) => /^-?\d{16,}/.test(word)),
  'a negative count is now refused': (r) => /^ZPOP/.test(r[0]) && /^-/.test(r[2] ?? ''),
  'with no packed sorted sets, it crashes 6.2.6': (r) => r[0] === 'ZRANGESTORE',
  'a count of 0 now gives an empty array': (r) => /^[LR]POP$/.test(r[0]) && r[2] === '0',
  'units may now be in upper case': (r) =>
    /^GEO/.test(r[0]) && r.some((word) => /^(M|KM|FT|MI)$/.test(word)),
  'the arguments are now checked before the key': (r) =>
    /^BIT(COUNT|POS)$/.test(r[0]) && r.length > 4,
};

export function stepFor62(request: Request): Step {
  if (Object.values(DIFFERENT).some((applies) => applies(request))) return stepFor(['PING']);
  return stepFor70(request);
}

/** Many errors have been reworded since, so only their codes are compared. */
export function levelWith62(request: Request, reply: Reply): Reply {
  if (reply.type === 'error') return { type: 'error', value: reply.value.split(' ')[0] };
  // A pop with a count finds no list.
  if (/^[LR]POP$/.test(request[0]) && reply.type === 'null-bulk')
    return { ...reply, type: 'null-array' };
  return levelWith70(request, reply.value === 'ziplist' ? { ...reply, value: 'listpack' } : reply);
}
