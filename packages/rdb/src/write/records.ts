import { Keyspace } from '@tiny-redis/keyspace/internal';
import { BASE_VERSION, NEWEST_VERSION } from '../format.ts';
import type { RdbRecord } from '../record-types.ts';
import { anyModuleType } from '../types/any-module.ts';
import { arrayType } from '../types/array.ts';
import { byteStringOf, type Text } from '../types/plain.ts';
import { addDataType } from '../types/registry.ts';
import { storeRecord } from './build.ts';
import { RdbEncoder, type EncoderOptions } from './encoder.ts';
import type { Steps } from '../output/output.ts';

const MAX_DB = 2 ** 31 - 1;

interface WriteOptions extends EncoderOptions {
  /** The file's version, from 10 (the default) to 14. It is written before any record is seen. */
  version?: number;
}

function* encode(
  keyspace: Keyspace,
  encoder: RdbEncoder,
  record: RdbRecord<Text>,
  version: number,
): Steps {
  if (record.type === 'aux')
    return encoder.aux(byteStringOf(record.name), byteStringOf(record.value));
  if (record.type === 'function') return encoder.functionLibrary(byteStringOf(record.source));
  if (!Number.isInteger(record.db) || record.db < 0 || record.db > MAX_DB) {
    throw new TypeError(`db must be an integer from 0 to ${MAX_DB}`);
  }
  const [db] = keyspace.databases;
  const entry = storeRecord(keyspace, record);
  const needed = encoder.versionOf(entry);
  if (needed > version) throw new TypeError(`this value needs the option { version: ${needed} }`);
  yield* encoder.entryInSteps(record.db, entry);
  db.remove(entry);
  keyspace.storage.reclaimer.finish();
}

/**
 * Turns records into an RDB file, in chunks that the caller may keep. It holds one
 * record at a time, and throws a `TypeError` at one that Redis could not hold, or that the
 * version cannot carry.
 */
export async function* writeRdb(
  records: Iterable<RdbRecord<Uint8Array | string>> | AsyncIterable<RdbRecord<Uint8Array | string>>,
  { compress, checksum, version = BASE_VERSION }: WriteOptions = {},
): AsyncGenerator<Uint8Array, void> {
  if (!Number.isInteger(version) || version < BASE_VERSION || version > NEWEST_VERSION) {
    throw new TypeError(`version must be an integer from ${BASE_VERSION} to ${NEWEST_VERSION}`);
  }
  const keyspace = new Keyspace({ clock: { now: 0 }, databases: 1 });
  addDataType(keyspace, arrayType);
  addDataType(keyspace, anyModuleType);
  const chunks: Uint8Array[] = [];
  const encoder = new RdbEncoder(keyspace, (bytes) => chunks.push(bytes.slice()), {
    compress,
    checksum,
    version,
  });
  encoder.header();
  let index = 0;
  for await (const record of records) {
    const steps = encode(keyspace, encoder, record, version);
    for (let done: boolean | undefined; !done;) {
      try {
        done = steps.next().done;
      } catch (cause) {
        if (!(cause instanceof TypeError)) throw cause;
        throw new TypeError(`Cannot write record ${index}: ${cause.message}`, { cause });
      }
      if (chunks.length > 0) yield* chunks.splice(0);
    }
    index++;
  }
  encoder.end();
  yield* chunks;
}
