import type { Frame } from '@tiny-redis/resp';

type Random = (bound: number) => number;

/** A kind of reply, of which a stream holds many different ones. */
export interface Shape {
  readonly summary: string;
  /** Whether strings are decoded as bytes, not as text. */
  readonly bytes?: boolean;
  /** Whether `resp` copies bytes, as it does by default. `redis-parser` never does. */
  readonly copied?: boolean;
  reply(random: Random): Frame;
}

const ASCII = [...'abcdefghijklmnopqrstuvwxyz0123456789 '];
/** Characters of one to four bytes. */
const MIXED = [...'etaoinshrdlu  éüñßжиданет東京語日本🙂'];

const array = (value: Frame[]): Frame => ({ type: 'array', value });

function bulk(random: Random, length: number, alphabet = ASCII): Frame {
  let value = '';
  for (let i = 0; i < length; i++) value += alphabet[random(alphabet.length)];
  return { type: 'bulk', value };
}

function streamEntry(random: Random): Frame {
  const id: Frame = { type: 'bulk', value: `${1_700_000_000_000 + random(1e9)}-${random(10)}` };
  return array([id, array([5, 12, 7, 3].map((length) => bulk(random, length)))]);
}

function bulks(length: number, alphabet = ASCII): Shape['reply'] {
  return (random) => bulk(random, length, alphabet);
}

export const SHAPES: Readonly<Record<string, Shape>> = {
  simple: {
    summary: 'simple strings and integers',
    reply: (random) =>
      random(2) === 0
        ? { type: 'simple', value: ['OK', 'PONG', 'QUEUED'][random(3)] }
        : { type: 'integer', value: random(10 ** (1 + random(6))) },
  },
  '32b': { summary: '32-byte strings', reply: bulks(32) },
  '1kb': { summary: '1 KB strings', reply: bulks(1024) },
  '100kb': { summary: '100 KB strings', reply: bulks(100 * 1024) },
  arrays: {
    summary: 'arrays of 100 strings of 4 to 35 bytes',
    reply: (random) => array(Array.from({ length: 100 }, () => bulk(random, 4 + random(32)))),
  },
  nested: {
    summary: 'nested arrays, like ten entries from XRANGE',
    reply: (random) => array(Array.from({ length: 10 }, () => streamEntry(random))),
  },
  'non-ascii': {
    summary: 'strings of 64 characters in several scripts',
    reply: bulks(64, MIXED),
  },
  '32b-bytes': { summary: '32-byte strings as bytes', bytes: true, reply: bulks(32) },
  '1kb-bytes': { summary: '1 KB strings as bytes', bytes: true, reply: bulks(1024) },
  '1kb-copied': {
    summary: '1 KB strings as bytes, which only resp copies',
    bytes: true,
    copied: true,
    reply: bulks(1024),
  },
  '100kb-bytes': {
    summary: '100 KB strings as bytes',
    bytes: true,
    reply: bulks(100 * 1024),
  },
};
