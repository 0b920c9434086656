import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { Sha1 } from './sha1.ts';

test('a digest is SHA-1 at every length, as the first one and as a later one', () => {
  const bytes = Uint8Array.from({ length: 5000 }, (_, i) => (i * i * 31 + 200) >> 3);
  const view = new DataView(bytes.buffer);
  const used = new Sha1();
  for (const length of [...Array(200).keys(), 4031, 4032, 4033, 4990]) {
    const slice = { view, start: 3, length };
    const expected = createHash('sha1')
      .update(bytes.subarray(3, 3 + length))
      .digest('hex');
    expect([new Sha1().hex(slice), used.hex(slice)]).toEqual([expected, expected]);
  }
});
