export type { Clock } from './access.ts';
export * from './bytes/integer.ts';
export { murmur32, murmur64 } from './bytes/murmur.ts';
export {
  bytesAt,
  compareSlices,
  copyBytes,
  copyOf,
  emptySlice,
  equalSlices,
  newSlice,
  NO_BYTES,
  point,
  sliceOver,
  standsAt,
  writeSlice,
  type Slice,
} from './bytes/slice.ts';
export type { KeyspaceStats } from './database-parts.ts';
export { Database, KEEP_EXPIRY } from './database.ts';
export { Defragmenter } from './defragmenter.ts';
export { drawDistinct } from './distinct.ts';
export { AS_TEXT, NO_ENTRY, NO_EXPIRY, type EntryRef } from './entry.ts';
export * from './errors.ts';
export { Evictor, type EvictionRule } from './evictor.ts';
export {
  expireDueFields,
  expireEarliestFields,
  hasDueFields,
  liveValueOf,
} from './field-expiry.ts';
export { KeyBatch } from './key-batch.ts';
export { Keyspace } from './keyspace.ts';
export type { EncodingLimits } from './limits.ts';
export { NO_REF, offsetOf, type Ref } from './memory/address.ts';
export { FINISHED, type Disposal } from './memory/reclaimer.ts';
export { Prefetcher } from './prefetcher.ts';
export type { Random } from './random.ts';
export * from './regex/automaton.ts';
export { POSIX_CLASSES } from './regex/posix-classes.ts';
export type { NameRef } from './relation/records.ts';
export { Relation } from './relation/relation.ts';
export { RefList } from './ref-list.ts';
export { indexSlots, weighSlots } from './index-slots.ts';
export { keySlot, SLOT_COUNT } from './slots/key-slot.ts';
export { Snapshot, type SnapshotReader } from './snapshot.ts';
export type { Storage } from './storage.ts';
export { HASH_LIMIT } from './table/hasher.ts';
export type { RegisteredType, StoredType } from './type-registry.ts';
export type { Blobs, Vacancy } from './types/blobs.ts';
export { STORED_HASH, type Hashes } from './types/hash/hashes.ts';
export type { FieldVisitor } from './types/hash/timed-form.ts';
export { LATEST_FIELD_EXPIRY, NO_FIELD } from './types/hash/timed-handle.ts';
export { STORED_LIST, type ListEnd, type Lists } from './types/list/lists.ts';
export * from './types/set/index.ts';
export * from './types/sorted-set/index.ts';
export type { Dictionaries } from './types/packed/dictionaries.ts';
export * from './types/stream/index.ts';
export * from './types/array/index.ts';
export * from './types/bitmap/index.ts';
export * from './types/hyperloglog/index.ts';
export * from './types/geo/index.ts';
export { HASH, LIST, SET, SORTED_SET, STREAM, STRING } from './value-type.ts';
export type { ValueStore, ValueType } from './value-type.ts';
export { CREATED, DELETED, EXPIRED, FIELDS_EXPIRED, keyEvent, WritePath } from './write-path.ts';
export type { FieldCollector, KeyEvent, OverwriteObserver, WriteObserver } from './write-path.ts';
