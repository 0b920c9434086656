/**
 * SCANDUMP sends a filter as a header, and then its layers end to end in chunks. No chunk spans two
 * layers. A position counts those bytes from 1, and a chunk goes with the position just past it.
 */
import type { Ref, Slice } from '@tiny-redis/keyspace/internal';
import type { CommandSink, DigestSink, Steps } from '@tiny-redis/rdb/internal';
import type { Layers } from '../store/layers.ts';

export const HEADER_POSITION = 1;

const SCANDUMP_BYTES = 16 * 1024 * 1024;
/** A rewrite pauses after each chunk. */
const REWRITE_BYTES = 64 * 1024;

export interface Spot {
  readonly layer: number;
  readonly offset: number;
  /** The layer's bytes from there on. */
  readonly rest: Slice;
}

function partOf({ view, start, length }: Slice, offset: number, most = Infinity): Slice {
  return { view, start: start + offset, length: Math.min(length - offset, most) };
}

export function spotAt(store: Layers, handle: Ref, position: number): Spot | undefined {
  let offset = position - HEADER_POSITION;
  for (let layer = 0; offset >= 0 && layer < store.layersOf(handle); layer++) {
    const bytes = store.layerAt(handle, layer);
    if (offset < bytes.length) return { layer, offset, rest: partOf(bytes, offset) };
    offset -= bytes.length;
  }
  return undefined;
}

export function chunkAt(store: Layers, handle: Ref, position: number): Slice | undefined {
  const spot = spotAt(store, handle, position);
  return spot && partOf(spot.rest, 0, SCANDUMP_BYTES);
}

export function* sendChunks(
  store: Layers,
  handle: Ref,
  header: Slice,
  command: string,
  commands: CommandSink,
): Steps {
  let position = HEADER_POSITION;
  commands.send(command, position, header);
  for (let layer = 0; layer < store.layersOf(handle); layer++) {
    const bytes = store.layerAt(handle, layer);
    for (let offset = 0; offset < bytes.length; offset += REWRITE_BYTES) {
      const chunk = partOf(bytes, offset, REWRITE_BYTES);
      position += chunk.length;
      commands.send(command, position, chunk);
      yield;
    }
  }
}

export function digestChunks(store: Layers, handle: Ref, header: Slice, digest: DigestSink): void {
  digest.append(header);
  for (let layer = 0; layer < store.layersOf(handle); layer++) {
    digest.append(store.layerAt(handle, layer));
  }
}
