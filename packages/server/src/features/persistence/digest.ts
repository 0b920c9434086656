import {
  HASH,
  LIST,
  NO_ENTRY,
  SET,
  SORTED_SET,
  STREAM,
  StreamId,
  STRING,
  type Database,
  type EntryRef,
  type Keyspace,
  type Slice,
  type Stream,
  type StreamCursor,
} from '@tiny-redis/keyspace/internal';
import { formatDouble, sliceOf } from '@tiny-redis/resp/internal';
import type { DebugSubcommand } from '../debug/subcommands.ts';
import { Sha1 } from '../../base/sha1.ts';

const DIGEST_BYTES = 20;
/** Redis numbers the other types as we do. */
const REDIS_STREAM_TYPE = 6;

/** A fingerprint that comes out as Redis 7.2's does, so that any two servers can be compared. */
class Digest {
  private readonly state = Buffer.alloc(DIGEST_BYTES);
  readonly bytes: Slice = {
    view: new DataView(this.state.buffer),
    start: this.state.byteOffset,
    length: DIGEST_BYTES,
  };

  constructor(private readonly sha1: Sha1) {}

  /** Takes in one of several things whose order does not matter. */
  include(data: Slice): this {
    const hash = Buffer.from(this.sha1.hex(data), 'hex');
    for (let i = 0; i < DIGEST_BYTES; i++) this.state[i] ^= hash[i];
    return this;
  }

  /** Takes in the next of a sequence. */
  append(data: Slice): this {
    this.state.write(this.sha1.hex(this.include(data).bytes), 'hex');
    return this;
  }

  appendNumber(value: number): this {
    const view = new DataView(new ArrayBuffer(4));
    view.setUint32(0, value);
    return this.append({ view, start: 0, length: 4 });
  }

  includePair(first: Slice, second: Slice): void {
    this.include(new Digest(this.sha1).append(first).append(second).bytes);
  }

  toString(): string {
    return this.state.toString('hex');
  }
}

function appendStream(digest: Digest, stream: Stream, cursor: StreamCursor): void {
  for (let found = cursor.seek(stream, new StreamId()); found; found = cursor.next()) {
    digest.append(sliceOf(cursor.id.toString().replace('-', '.')));
    for (let pairs = cursor.beginFields(); pairs > 0; pairs--) {
      digest.append(cursor.name()).append(cursor.value());
    }
  }
}

function appendContents(digest: Digest, db: Database, entry: EntryRef): void {
  const type = db.entries.typeOf(entry);
  digest.appendNumber(type === STREAM ? REDIS_STREAM_TYPE : type);
  if (type === STRING) return void digest.append(db.stringOf(entry));
  const { lists, sets, sortedSets, hashes, streams } = db.values;
  const handle = db.entries.handleOf(entry);
  switch (type) {
    case LIST:
      return lists.forEach(handle, (element) => digest.append(element));
    case SET:
      return sets.forEach(handle, (member) => digest.include(member));
    case SORTED_SET:
      return sortedSets.forEach(handle, (member, score) =>
        digest.includePair(member, sliceOf(formatDouble(score))),
      );
    case HASH:
      return hashes.forEach(handle, (field, value) => digest.includePair(field, value));
    case STREAM:
      return appendStream(digest, streams.get(handle), streams.cursor);
  }
}

/** That a key expires counts, but not when. */
function appendValue(digest: Digest, db: Database, entry: EntryRef): Digest {
  appendContents(digest, db, entry);
  return db.entries.hasExpiry(entry) ? digest.include(sliceOf('!!expire!!')) : digest;
}

function digestAll({ databases }: Keyspace, sha1: Sha1): Digest {
  const all = new Digest(sha1);
  for (const db of databases.filter(({ size }) => size > 0)) {
    all.appendNumber(db.id);
    let cursor = 0;
    do {
      const batch: EntryRef[] = [];
      cursor = db.scan(cursor, 64, batch);
      for (const entry of batch) {
        all.include(appendValue(new Digest(sha1).append(db.keyOf(entry)), db, entry).bytes);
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
          if (entry !== NO_ENTRY) appendValue(digest, db, entry);
          reply.simple(digest.toString());
        }
      },
    },
  ];
}
