import { Keyspace, NO_EXPIRY } from '@tiny-redis/keyspace/internal';
import { Feeder } from '../input/feeder.ts';
import { readFile, type FileVisitor } from './file.ts';
import { Input } from '../input/input.ts';
import { anyModuleType } from '../types/any-module.ts';
import { arrayType } from '../types/array.ts';
import { addDataType } from '../types/registry.ts';
import { plainBytes } from '../types/plain.ts';
import { plainCollection } from './plain-values.ts';
import type { RdbRecord, RdbValue } from '../record-types.ts';
import { ValueBuilder } from '../types/value-builder.ts';

export { RdbError } from '../input/rdb-error.ts';
export type * from '../record-types.ts';

/** A large chunk is read in parts of this size, so that its records do not pile up. */
const STEP_BYTES = 64 * 1024;

function utf8(bytes: string): string {
  return Buffer.from(bytes, 'latin1').toString();
}

function collector(keyspace: Keyspace, builder: ValueBuilder, into: RdbRecord[]): FileVisitor {
  let db = 0;
  return {
    aux: (name, value) => void into.push({ type: 'aux', name: utf8(name), value: utf8(value) }),
    library: (source) => void into.push({ type: 'function', source: utf8(source) }),
    select: (id) => void (db = id),
    key(key, string, expiry) {
      const value: RdbValue =
        string === undefined
          ? plainCollection(keyspace, builder.type, builder.handle)
          : { type: 'string', value: plainBytes(string) };
      const record = { ...value, db, key: plainBytes(key) };
      into.push(expiry === NO_EXPIRY ? record : { ...record, expiresAt: expiry });
    },
  };
}

/**
 * Reads an RDB file as its chunks arrive, and yields its records in order, expired keys included.
 * The members of a set and the fields of a large hash come in any order. At a fault it throws an
 * `RdbError`, after the records before it. The checksum is at the end, and so is checked last.
 */
export async function* readRdb(
  source: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
): AsyncGenerator<RdbRecord, void, void> {
  // Each value is built as the loader would build it, which puts it through the same checks.
  const keyspace = new Keyspace({ clock: { now: 0 }, databases: 0 });
  addDataType(keyspace, arrayType);
  addDataType(keyspace, anyModuleType);
  const input = new Input();
  const builder = new ValueBuilder(keyspace, input);
  const records: RdbRecord[] = [];
  const feeder = new Feeder(input, readFile(input, builder, collector(keyspace, builder, records)));
  for await (const chunk of source instanceof Uint8Array ? [source] : source) {
    if (!(chunk instanceof Uint8Array)) throw new TypeError('readRdb takes chunks of bytes');
    for (let at = 0; at < chunk.length; at += STEP_BYTES) {
      try {
        feeder.feed(chunk.subarray(at, at + STEP_BYTES));
      } finally {
        yield* records.splice(0);
      }
      if (feeder.done) return;
      keyspace.storage.reclaimer.finish();
    }
  }
  feeder.end();
}
