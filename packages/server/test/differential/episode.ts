import { inspect, isDeepStrictEqual } from 'node:util';
import { connectClient } from '../client.ts';
import { describeReply, type Protocol, type Reply } from '../reply.ts';
import type { Directives } from '../test-server.ts';
import { Dice } from './dice.ts';
import { type Dump, dumpAll } from './dump.ts';
import { FAMILIES, type Family, generateRequest, type Request } from './generators/index.ts';
import { carriedBy } from './generators/scripts.ts';
import { KEYS, type Wrapper } from './generators/vocabulary.ts';
import { agree, EXACT_FROM_MS, normalise, SLACK_MS } from './normalise.ts';
import { placeQueuedReplies } from './queued-replies.ts';
import { levelWith62, stepFor62 } from './redis-6.2.ts';
import { lacksDirective, levelWith70, stepFor70 } from './redis-7.0.ts';
import { type Step, stepFor } from './steps.ts';

/** Requests for two empty servers. */
export interface Episode {
  readonly protocol: Protocol;
  readonly limits: Directives;
  readonly requests: Request[];
}

/** The ports of two servers. */
export interface Pair {
  readonly subject: number;
  readonly reference: number;
  /** That of the reference, such as `8.8`, which the subject acts as. */
  readonly release: string;
}

export interface Difference {
  /** The request whose replies differ. There is none if only the final data does. */
  readonly request?: Request;
  /** How many of the episode's requests lead up to it. */
  readonly length: number;
  readonly description: string;
}

const REQUESTS = 300;
const STRANGER_SHARE = 0.1;
const ROOMY = 512;

function limitsOf(entries: number, bytes: number, listSize: number): Directives {
  return {
    'hash-max-listpack-entries': entries,
    'hash-max-listpack-value': bytes,
    'set-max-intset-entries': entries,
    'set-max-listpack-entries': entries,
    'set-max-listpack-value': bytes,
    'zset-max-listpack-entries': entries,
    'zset-max-listpack-value': bytes,
    'list-max-listpack-size': listSize,
    'stream-node-max-entries': Math.min(entries + 1, 100),
    'hll-sparse-max-bytes': entries * 40,
  };
}

/** From everything large to everything packed. */
export const LIMITS = [
  limitsOf(0, 0, 1),
  limitsOf(3, 8, 2),
  limitsOf(8, 64, 5),
  limitsOf(ROOMY, ROOMY, -2),
];

/** Requests of the given families, with a few of all the others among them. */
export function generateEpisode(
  seed: string,
  families: readonly Family[],
  wrap: Wrapper = (_, next) => [next()],
  release?: string,
): Episode {
  const d = new Dice(seed, release);
  const next = () => generateRequest(d, d.chance(STRANGER_SHARE) ? FAMILIES : families);
  const requests: Request[] = [];
  while (requests.length < REQUESTS) requests.push(...wrap(d, next));
  requests.push(...KEYS.map((key) => ['OBJECT', 'ENCODING', key]));
  return { protocol: d.oneOf(2, 3), limits: d.pick(LIMITS), requests };
}

export function formatRequest(request: Request): string {
  const escape = (c: string) => `\\x${c.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const quoted = (word: string) => `"${word.replace(/[^ -~]|["\\]/g, escape)}"`;
  return request.map((word) => (/^[!#-&(-[\]-~]+$/.test(word) ? word : quoted(word))).join(' ');
}

const requestsOf = ({ before, request, after }: Step) => [...before, request, ...after];

async function play(port: number, protocol: Protocol, limits, requests: Request[]) {
  const client = await connectClient(port, protocol);
  const replies: Reply[] = [];
  try {
    await client.send('FLUSHALL');
    if (requests.some(([name]) => /^(EVAL|FCALL|SCRIPT|FUNCTION)/.test(name))) {
      await client.send('SCRIPT FLUSH');
      await client.send('FUNCTION FLUSH');
    }
    // Redis notices a timeout only as often as its cron runs.
    for (const limit of [['hz', 500], ...limits]) await client.send(['CONFIG', 'SET', ...limit]);
    client.write(...requests);
    while (replies.length < requests.length) replies.push(await client.read());
    // An episode may end inside a transaction.
    await client.sendTyped('DISCARD');
    return { replies: placeQueuedReplies(requests, replies), dump: await dumpAll(client) };
  } catch (cause) {
    const at = formatRequest(requests[replies.length] ?? ['(the dump)']);
    throw new Error(`No reply from port ${port} to ${at}: ${cause.message}`, { cause });
  } finally {
    client.close();
  }
}

export function compareDumps(subject: Dump, reference: Dump): string | undefined {
  for (const key of Object.keys({ ...subject, ...reference })) {
    const [ours, theirs] = [subject[key], reference[key]];
    const near =
      ours?.expiry > 0 &&
      ours.expiry < EXACT_FROM_MS &&
      Math.abs(ours.expiry - Number(theirs?.expiry)) <= SLACK_MS;
    if (isDeepStrictEqual(near ? { ...ours, expiry: theirs.expiry } : ours, theirs)) continue;
    const show = (value) =>
      inspect(value, { depth: null, breakLength: Infinity, compact: true, maxStringLength: 300 });
    return `the final data of ${key}\n  expected ${show(theirs)}\n  received ${show(ours)}`;
  }
  return undefined;
}

/** Plays an episode on both servers, and returns the first thing that they disagree on. */
export async function findDifference(
  pair: Pair,
  episode: Episode,
): Promise<Difference | undefined> {
  const old = pair.release < '7.2';
  const isOldest = pair.release === '6.2';
  const steps = episode.requests.map(isOldest ? stepFor62 : old ? stepFor70 : stepFor);
  const requests = steps.flatMap(requestsOf);
  const limits = Object.entries(episode.limits)
    .filter(([name]) => !old || !lacksDirective(name))
    .map(([name, value]) => [isOldest ? name.replace('listpack', 'ziplist') : name, value]);
  const [subject, reference] = await Promise.all([
    play(pair.subject, episode.protocol, limits, requests),
    play(pair.reference, episode.protocol, limits, requests),
  ]);

  const setsAreOrdered = !old && episode.limits['set-max-listpack-entries'] === ROOMY;
  let at = 0;
  for (const [index, step] of steps.entries()) {
    for (const request of requestsOf(step)) {
      const isPrepared = request === step.request && step.before.length > 0;
      const preparations = [subject, reference].map(({ replies }) =>
        isPrepared ? replies[at - 1] : undefined,
      );
      // Where 7.0 has another encoding, it has another order.
      if (preparations[0]?.type === 'bulk' && !agree(preparations[0], preparations[1])) {
        preparations.fill({ type: 'bulk', value: 'hashtable' });
      }
      const [ours, theirs] = [subject, reference].map(({ replies }, side) => {
        const prepared = preparations[side];
        const reply = normalise(carriedBy(request), replies[at], {
          origin: carriedBy(step.request),
          prepared,
          setsAreOrdered,
        });
        if (isOldest) return levelWith62(carriedBy(request), reply);
        return old ? levelWith70(carriedBy(request), reply) : reply;
      });
      at++;
      if (agree(ours, theirs)) continue;
      const description = `${formatRequest(request)}\n  expected ${describeReply(theirs)}\n  received ${describeReply(ours)}`;
      // A queued request has its reply only once its EXEC has run.
      const exec = episode.requests.findIndex(([name], i) => i >= index && name === 'EXEC');
      return { request, length: Math.max(index, exec) + 1, description };
    }
  }
  const description = compareDumps(subject.dump, reference.dump);
  return description === undefined ? undefined : { length: steps.length, description };
}
