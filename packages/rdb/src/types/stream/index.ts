import { STORED_STREAM, StreamId, type Streams } from '@tiny-redis/keyspace/internal';
import {
  TYPE_STREAM,
  TYPE_STREAM_2,
  TYPE_STREAM_3,
  TYPE_STREAM_4,
  TYPE_STREAM_5,
} from '../../format.ts';
import type { StreamValue } from '../../record-types.ts';
import type { DataType } from '../data-type.ts';
import type { Text } from '../plain.ts';
import { readStream, type Form } from './load.ts';
import { fillStream, plainStream } from './plain.ts';
import { writeStream } from './save.ts';

const FORMS: Readonly<Record<number, Form>> = {
  [TYPE_STREAM]: 1,
  [TYPE_STREAM_2]: 2,
  [TYPE_STREAM_3]: 3,
  [TYPE_STREAM_4]: 4,
  [TYPE_STREAM_5]: 5,
};

const versionOf = (record: number): number =>
  record === TYPE_STREAM_5 ? 14 : record === TYPE_STREAM_4 ? 13 : 10;

/** The lowest record that carries these. A consumer's active time alone does not raise it. */
const recordFor = (released: boolean, idempotent: boolean): number =>
  released ? TYPE_STREAM_5 : idempotent ? TYPE_STREAM_4 : TYPE_STREAM_2;

/** It has no `rewrite`: only RESTORE can rebuild all of one, such as a pending entry that was deleted. */
export const streamType: DataType<Streams> = {
  ...STORED_STREAM,
  records: [TYPE_STREAM, TYPE_STREAM_2, TYPE_STREAM_3, TYPE_STREAM_4, TYPE_STREAM_5],
  *load(streams, builder, record) {
    // A stream exists even with no entries.
    builder.handle = streams.create();
    yield* readStream(builder.input, streams.get(builder.handle), FORMS[record], builder.limits);
  },

  recordOf(streams, handle) {
    if (streams.tally.released + streams.tally.idempotent === 0) return TYPE_STREAM_2;
    const { hasReleased, idempotence } = streams.get(handle);
    return recordFor(hasReleased, idempotence !== undefined);
  },
  versionOf,
  versionInUse: ({ tally }) => versionOf(recordFor(tally.released > 0, tally.idempotent > 0)),
  save: (streams, handle, sink, record) => writeStream(sink, streams, handle, FORMS[record]),

  digestTag: 6,
  digest(streams, handle, digest) {
    const { cursor } = streams;
    for (
      let found = cursor.seek(streams.get(handle), new StreamId());
      found;
      found = cursor.next()
    ) {
      digest.append(cursor.id.toString().replace('-', '.'));
      for (let pairs = cursor.beginFields(); pairs > 0; pairs--) {
        digest.append(cursor.name());
        digest.append(cursor.value());
      }
    }
  },

  toPlain: plainStream,
  fromPlain: (streams, value: StreamValue<Text>) =>
    streams.build((stream) => fillStream(stream, value)),
};
