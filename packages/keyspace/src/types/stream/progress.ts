/** How far a group has read, as a count. Deletions in the middle of a stream can hide that. */
import { addInt64, countUp, type Int64 } from '../../bytes/integer.ts';
import { UNKNOWN_COUNT, type StreamGroup } from './group.ts';
import type { StreamId } from './id.ts';
import type { Stream } from './stream.ts';

function difference(a: Int64, b: Int64): Int64 {
  return addInt64(a, -b) ?? BigInt.asIntN(64, BigInt(a) - BigInt(b));
}

function hasGapFrom({ length, maxDeletedId, firstId }: Stream, id: StreamId): boolean {
  if (length === 0 || maxDeletedId.isMin) return false;
  return maxDeletedId.compare(firstId) >= 0 && maxDeletedId.compare(id) >= 0;
}

/** How many entries were ever added up to an id. Only the stream's two ends tell. */
function addedUpTo(stream: Stream, id: StreamId): Int64 {
  const { entriesAdded, length, firstId } = stream;
  if (entriesAdded === 0) return 0;
  const toLast = id.compare(stream.lastId);
  if (toLast > 0) return UNKNOWN_COUNT;
  if (toLast === 0 || length === 0) return entriesAdded;
  const toFirst = id.compare(firstId);
  if (toFirst > 0 || hasGapFrom(stream, firstId)) return UNKNOWN_COUNT;
  return difference(entriesAdded, toFirst === 0 ? length - 1 : length);
}

/** Moves a group on to the next entry. Redis 7.0 `overlooks` what was trimmed or deleted unread. */
export function advanceGroup(
  stream: Stream,
  group: StreamGroup,
  id: StreamId,
  overlooks = false,
): void {
  const skips = overlooks
    ? hasGapFrom(stream, id)
    : group.lastId.compare(stream.firstId) < 0 || hasGapFrom(stream, group.lastId);
  if (group.entriesRead !== UNKNOWN_COUNT && !skips) {
    group.entriesRead = countUp(group.entriesRead);
  } else if (stream.entriesAdded !== 0) {
    group.entriesRead = addedUpTo(stream, id);
  }
  group.lastId = id;
}

/** The entries that a group has yet to read, if that can be known. */
export function lagOf(
  stream: Stream,
  { entriesRead, lastId }: StreamGroup,
  overlooks = false,
): Int64 | undefined {
  if (stream.entriesAdded === 0) return 0;
  const { length, firstId, maxDeletedId } = stream;
  const isBeforeAll = lastId.compare(firstId) < 0 && maxDeletedId.compare(firstId) < 0;
  if (!overlooks && (length === 0 || isBeforeAll)) return length;
  const counted = entriesRead !== UNKNOWN_COUNT && !hasGapFrom(stream, lastId);
  const read = counted ? entriesRead : addedUpTo(stream, lastId);
  return read === UNKNOWN_COUNT ? undefined : difference(stream.entriesAdded, read);
}
