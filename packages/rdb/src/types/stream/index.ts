import { STORED_STREAM, StreamId, type Streams } from '@tiny-redis/keyspace/internal';
import { TYPE_STREAM, TYPE_STREAM_2, TYPE_STREAM_3 } from '../../format.ts';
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
};

/** It has no `rewrite`: only RESTORE can rebuild all of one, such as a pending entry that was deleted. */
export const streamType: DataType<Streams> = {
  ...STORED_STREAM,
  records: [TYPE_STREAM, TYPE_STREAM_2, TYPE_STREAM_3],
  *load(streams, builder, record) {
    // A stream exists even with no entries.
    builder.handle = streams.create();
    yield* readStream(builder.input, streams.get(builder.handle), FORMS[record]);
  },

  recordOf: () => TYPE_STREAM_2,
  save: (streams, handle, { output, pack }) =>
    writeStream(output, pack, streams.get(handle), streams.newCursor()),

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
