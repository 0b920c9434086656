import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Args } from './args.ts';
import { NameTable } from './name-table.ts';

// Among them are pairs that differ only in the bit that tells a letter's cases apart.
const name = fc.string({ unit: fc.constantFrom(...'az_\x7f-\r1\x11@`{[\xe9\xc9'), maxLength: 12 });
const lowerCase = (text) => text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

test('a name is found in any letter case, and by no other bytes', () => {
  fc.assert(
    fc.property(fc.uniqueArray(name, { maxLength: 40 }), name, (names, stranger) => {
      const table = new NameTable();
      const find = (text) => table.find(Args.of(['before', text]), 1);
      for (const known of names) {
        expect(find(known)).toBeUndefined();
        table.add(known, known);
      }
      const flips = names.flatMap((known) =>
        [...known].map(
          (unit, at) =>
            known.slice(0, at) +
            String.fromCharCode(unit.charCodeAt(0) ^ 0x20) +
            known.slice(at + 1),
        ),
      );
      for (const text of [...names, ...flips, stranger]) {
        expect(find(text)).toBe(names.find((known) => known === lowerCase(text)));
      }
    }),
  );
});

test.each(['a', 'aa', 'aaa', 'aaaa', 'aaaaa', 'aaaaaaaa', 'aaaaaaaaa'])(
  '%s is told from its like by length',
  (text) => {
    const table = new NameTable();
    for (let length = 1; length < 12; length++) table.add('a'.repeat(length), length);
    expect(table.find(Args.of([text]), 0)).toBe(text.length);
  },
);
