import fc from 'fast-check';
import { expect } from 'vitest';
import { RdbError, restoreValue } from '../src/read/index.ts';
import { bytes, payload } from './builders.ts';
import { contents, inChunks, leaked, load, newKeyspace, slice } from './loaded.ts';

const edgy = fc.constantFrom(0, 1, 0x7f, 0x80, 0x81, 0xc3, 0xf0, 0xf4, 0xfe, 0xff);
const edit = fc.tuple(fc.noBias(fc.nat()), fc.nat(5), fc.oneof(fc.nat(255), edgy));
const edits = fc.array(edit, { minLength: 1, maxLength: 3 });

function mutate(original, changes) {
  return changes.reduce((data, [place, kind, byte]) => {
    const at = place % (data.length || 1);
    const put = kind === 0 ? [] : [kind === 1 ? data[at] + 1 : byte];
    return bytes(data.subarray(0, at), put, data.subarray(kind === 2 ? at : at + 1));
  }, original);
}

/** Damaged copies of files and of values must be refused or be usable, and leak nothing. */
export function fuzz(files, values, numRuns) {
  const keyspace = newKeyspace();
  const outcomes = new Set();
  const attempt = (read) => {
    try {
      read();
      outcomes.add('read');
    } catch (error) {
      if (!(error instanceof RdbError)) throw error;
      outcomes.add('refused');
    }
    contents(keyspace);
    return leaked(keyspace) === 0;
  };
  const loads = (file, changes, size) => {
    const unsummed = bytes(mutate(file.subarray(0, -8), changes), Buffer.alloc(8));
    return attempt(() => load(keyspace, inChunks(unsummed, size)));
  };
  const restores = (value, changes) => {
    const damaged = slice(payload(mutate(value, changes)));
    return attempt(() => restoreValue(keyspace, keyspace.databases[0], slice('k'), damaged, -1));
  };
  const sizes = fc.constantFrom(31, 4096);
  fc.assert(fc.property(fc.constantFrom(...files), edits, sizes, loads), { numRuns: numRuns / 10 });
  fc.assert(fc.property(fc.constantFrom(...values), edits, restores), { numRuns });
  expect(outcomes.size).toBe(2);
}
