export type { FieldList } from './block.ts';
export type { StreamCursor } from './cursor.ts';
export { NEVER_ACTIVE, sortedByName, UNKNOWN_COUNT } from './group.ts';
export type { StreamConsumer, StreamGroup } from './group.ts';
export type { IdTree } from './id-tree.ts';
export { StreamId } from './id.ts';
export { advanceGroup, lagOf } from './progress.ts';
export { fieldBytes, MAX_STREAM_ENTRY_BYTES, type Stream } from './stream.ts';
