// Where Redis 7.0 differs from 7.2. Against 7.2 none of this applies.
import type { Reply } from '../reply.ts';
import type { Request } from './generators/index.ts';
import { carriedBy } from './generators/scripts.ts';
import { INT64_MIN } from './generators/vocabulary.ts';
import { type Step, stepFor } from './steps.ts';

export function lacksDirective(name: string): boolean {
  return name.startsWith('set-max-listpack-');
}

/** Requests that 7.0 answers or carries out differently. They are not sent. */
const DIFFERENT: Record<string, (request: Request, inScript: boolean) => boolean> = {
  'WITHSCORE is new': (r) => /^Z(REV)?RANK$/.test(r[0]) && r.length !== 3,
  'an id below a deleted one is now refused': (r) => r[0] === 'XSETID',
  'the lowest RANK is now refused': (r) => r[0] === 'LPOS' && r.includes(INT64_MIN),
  'scripts may now send these': (r, inScript) => inScript && /^B([LR]POP|LMOVE|ZPOP)/.test(r[0]),
};

/** 7.2 creates a consumer even when it gets no entry, so both servers are told to beforehand. */
function consumersOf(request: Request): Request[] {
  const create = (...words: string[]) => ['XGROUP', 'CREATECONSUMER', ...words];
  if (/^X(AUTO)?CLAIM$/.test(request[0])) return [create(...request.slice(1, 4))];
  if (request[0] !== 'XREADGROUP') return [];
  const keys = request.slice(request.findIndex((word) => /^streams$/i.test(word)) + 1);
  return request.flatMap((word, i) =>
    /^group$/i.test(word) ? keys.map((key) => create(key, ...request.slice(i + 1, i + 3))) : [],
  );
}

export function stepFor70(request: Request): Step {
  const carried = carriedBy(request);
  if (Object.values(DIFFERENT).some((applies) => applies(carried, carried !== request))) {
    return stepFor(['PING']);
  }
  const step = stepFor(request);
  return { ...step, before: [...consumersOf(carried), ...step.before] };
}

/** Brings a reply of either version to a common form. */
export function levelWith70(request: Request, reply: Reply): Reply {
  const { type, value } = reply;
  if (Array.isArray(value)) {
    // Consumers gained these fields.
    const isNew = (item) =>
      request[0] === 'XINFO' && ['inactive', 'active-time'].includes(item?.value);
    const kept = value.filter((item, i) => !isNew(item) && !isNew(value[i - 1]));
    return { type, value: kept.map((item) => levelWith70(request, item)) };
  }
  // Lists and sets gained the listpack encoding, and a long request now converts a value at once.
  if (request[0] === 'OBJECT' && /^(listpack|quicklist|hashtable|intset|skiplist)$/.test(value)) {
    return { type, value: 'collection' };
  }
  // Scores, and numbers that pass through a script, had 17 digits, and now have as few as will do.
  const hasDoubles = /^(B?Z|GEO)/.test(request[0]) || request[1]?.includes("pcall('ECHO'");
  if (hasDoubles && typeof value === 'string' && /^-?\d[\d.e+-]*$/.test(value)) {
    return { type, value: String(Number(value)) };
  }
  // The error now names its command.
  if (type === 'error' && value.startsWith('ERR Unbalanced '))
    return { type, value: 'ERR Unbalanced' };
  return reply;
}
