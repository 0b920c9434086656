import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Refusal } from '../refusal.ts';
import { parseCommand, parseCommands } from './json-commands.ts';

const number = fc.double({ noNaN: true, noDefaultInfinity: true });
const word = fc.oneof(fc.string({ unit: 'binary' }), fc.string(), number, fc.boolean());
const commands = fc.array(fc.array(word, { minLength: 1, maxLength: 4 }), { maxLength: 4 });

test('it reads what JSON.stringify writes', () => {
  fc.assert(
    fc.property(commands, fc.constantFrom('', '\t'), (given, indent) => {
      const body = Buffer.from(JSON.stringify(given, null, indent));
      expect(parseCommands(body)).toEqual(given.map((words) => words.map(String)));
    }),
  );
});

test('it takes a text exactly when that is JSON of the right shape', () => {
  const unit = fc.constantFrom(...'[],,""\\ -01.e{', 'true', 'null', '"a"');
  const isCommand = (text) => {
    try {
      const words = JSON.parse(text);
      return words.length > 0 && words.every((each) => typeof each !== 'object');
    } catch {
      return false;
    }
  };
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 5 }), (inside) => {
      const parse = () => parseCommand(Buffer.from(`[${inside}]`));
      if (isCommand(`[${inside}]`)) expect(parse()).toHaveLength(JSON.parse(`[${inside}]`).length);
      else expect(parse).toThrow(Refusal);
    }),
    { numRuns: 2000 },
  );
});

test('a body that is not UTF-8 is refused, not mended', () => {
  expect(() => parseCommand(Buffer.from('["\xff"]', 'latin1'))).toThrow('not UTF-8');
});
