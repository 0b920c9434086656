export type { FieldList } from './block.ts';
export { NEVER_ACTIVE, type StreamConsumer } from './consumer.ts';
export type { StreamCursor } from './cursor.ts';
export { UNKNOWN_COUNT, type StreamGroup } from './group.ts';
export type { IdTree } from './id-tree.ts';
export { StreamId } from './id.ts';
export { advanceGroup, lagOf } from './progress.ts';
export { fieldBytes, MAX_STREAM_ENTRY_BYTES, type Stream } from './stream.ts';
export { STORED_STREAM, type Streams } from './streams.ts';
