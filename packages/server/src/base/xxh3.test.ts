import { expect, test } from 'vitest';
import { xxh3 } from './xxh3.ts';

/** What Redis 8.8's DIGEST gives for the bytes `i * 131 + 7`, on both sides of each change of method. */
// prettier-ignore
const DIGESTS = {
  0: '2d06800538d394c2', 1: '4c5cca45d0f4811f', 2: '29c60963cbfa4e6e',
  3: '6e3e2670e61106ac', 4: '5c4c63133443d03f', 8: 'f9fd4dd0b04d78f5',
  9: '7c20df9712c26edf', 16: '86abf6baccea0858', 17: 'b58bf5dc5022d071',
  32: 'e3712ed84c04a66e', 33: 'a4dee99b093e1f73', 97: 'f145a45b658ab9dd',
  128: '10d17f72c0ccba41', 129: '1648bdc3db49d1a2', 143: 'd05ced598f7f87b3',
  144: 'b46dbfc6d9e31aba', 240: 'b6cfaf343fab81e6', 241: '956cae592c67279e',
  256: 'b15e550733c5dfac', 1024: '70bd377d9574f4bb', 1025: '66c4487c41e127a7',
  2048: '8b46caa67dab3a30', 100001: '3434fcc329bcebc2',
};

test.each(Object.entries(DIGESTS))('hashes %s bytes', (size, digest) => {
  const [start, length] = [3, Number(size)];
  const bytes = Uint8Array.from({ length: length + 9 }, (_, i) => (i - start) * 131 + 7);
  expect(xxh3({ view: new DataView(bytes.buffer), start, length })).toBe(BigInt(`0x${digest}`));
});
