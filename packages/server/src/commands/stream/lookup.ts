import {
  NO_ENTRY,
  STREAM,
  type Database,
  type EntryRef,
  type Slice,
  type Stream,
  type StreamGroup,
} from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import { CommandError } from '../../core/dispatch/errors.ts';

/** Every lookup gives the same window, so a command works on one stream at a time. */
function streamOf(db: Database, entry: EntryRef): Stream | undefined {
  return entry === NO_ENTRY ? undefined : db.values.streams.lend(db.entries.handleOf(entry));
}

/** Neither counts nor touches the key, whose type the caller has checked. */
export function findStream(db: Database, key: Slice): Stream | undefined {
  return streamOf(db, db.find(key));
}

export function readStream(db: Database, key: Slice): Stream | undefined {
  return streamOf(db, db.read(key, STREAM));
}

export function streamForWrite(db: Database, key: Slice): Stream | undefined {
  return streamOf(db, db.findForWrite(key, STREAM));
}

/** Consuming changes a stream, but counts as a hit or a miss as reading does. */
export function streamForConsuming(db: Database, key: Slice): Stream | undefined {
  return db.peek(key) === NO_ENTRY ? undefined : streamForWrite(db, key);
}

/** Puts a new stream under a key, once `fill` has succeeded. */
export function createStream(db: Database, key: Slice, fill: (stream: Stream) => void): Stream {
  const handle = db.values.streams.build(fill);
  db.put(key, STREAM, handle);
  return db.values.streams.lend(handle);
}

export function noKeyOrGroup(args: Args, key: number, group: number, suffix = ''): CommandError {
  return new CommandError(
    `NOGROUP No such key '${args.excerpt(key)}' or consumer group '${args.excerpt(group)}'${suffix}`,
  );
}

/** The group of a request in the form `<container> <subcommand> key group`. */
export function namedGroup(stream: Stream, args: Args): StreamGroup {
  const group = stream.groups.find(args.at(3));
  if (group !== undefined) return group;
  throw new CommandError(
    `NOGROUP No such consumer group '${args.excerpt(3)}' for key name '${args.excerpt(2)}'`,
  );
}
