import { NO_ENTRY, type EntryRef, type Keyspace, type Slice } from '@tiny-redis/keyspace/internal';
import { EntryValues, type Datum, type DigestSink } from '@tiny-redis/rdb/internal';
import { formatDouble, sliceOf } from '@tiny-redis/resp/internal';
import type { DebugSubcommand } from '../debug/subcommands.ts';
import { Sha1 } from '../../base/sha1.ts';

const DIGEST_BYTES = 20;

function bytesOf(data: Datum): Slice {
  if (typeof data === 'object') return data;
  return sliceOf(typeof data === 'number' ? formatDouble(data) : data);
}

/** A fingerprint that comes out as Redis 7.2's does, so that any two servers can be compared. */
class Digest implements DigestSink {
  private readonly state = Buffer.alloc(DIGEST_BYTES);
  readonly bytes: Slice = {
    view: new DataView(this.state.buffer),
    start: this.state.byteOffset,
    length: DIGEST_BYTES,
  };

  constructor(private readonly sha1: Sha1) {}

  include(data: Datum): this {
    const hash = Buffer.from(this.sha1.hex(bytesOf(data)), 'hex');
    for (let i = 0; i < DIGEST_BYTES; i++) this.state[i] ^= hash[i];
    return this;
  }

  append(data: Datum): this {
    this.state.write(this.sha1.hex(this.include(data).bytes), 'hex');
    return this;
  }

  appendNumber(value: number): this {
    const view = new DataView(new ArrayBuffer(4));
    view.setUint32(0, value);
    return this.append({ view, start: 0, length: 4 });
  }

  includePair(first: Datum, second: Datum, mark?: Datum): void {
    const pair = new Digest(this.sha1).append(first).append(second);
    this.include((mark === undefined ? pair : pair.include(mark)).bytes);
  }

  toString(): string {
    return this.state.toString('hex');
  }
}

/** That a key expires counts, but not when. */
function appendValue(digest: Digest, keyspace: Keyspace, entry: EntryRef): Digest {
  const values = new EntryValues(keyspace);
  values.digest(entry, digest.appendNumber(values.digestTag(entry)));
  return keyspace.storage.entries.hasExpiry(entry) ? digest.include('!!expire!!') : digest;
}

function digestAll(keyspace: Keyspace, sha1: Sha1): Digest {
  const all = new Digest(sha1);
  for (const db of keyspace.databases.filter(({ size }) => size > 0)) {
    all.appendNumber(db.id);
    let cursor = 0;
    do {
      const batch: EntryRef[] = [];
      cursor = db.scan(cursor, 64, batch);
      for (const entry of batch) {
        all.include(appendValue(new Digest(sha1).append(db.keyOf(entry)), keyspace, entry).bytes);
      }
    } while (cursor !== 0);
  }
  return all;
}

/** Both see keys as they are stored, even those that are due. */
export function digestSubcommands(keyspace: Keyspace): DebugSubcommand[] {
  const sha1 = new Sha1();
  return [
    {
      name: 'digest',
      summary: 'Returns a fingerprint of all keys and values.',
      takes: [0, 0],
      run: ({ reply }) => reply.simple(digestAll(keyspace, sha1).toString()),
    },
    {
      name: 'digest-value',
      summary: "Returns a fingerprint of each key's value.",
      syntax: '[key [key ...]]',
      takes: [0, Infinity],
      run({ args, db, reply }) {
        reply.array(args.count - 2);
        for (let i = 2; i < args.count; i++) {
          const entry = db.index.find(args.at(i), keyspace.storage.hasher.hash(args.at(i)));
          const digest = new Digest(sha1);
          if (entry !== NO_ENTRY) appendValue(digest, keyspace, entry);
          reply.simple(digest.toString());
        }
      },
    },
  ];
}
