import type { ChunkSource } from '@tiny-redis/resp/internal';
import type { Parts } from './directives.ts';

/** Lends the pool's chunks, which stand in one column of the ledger until they come back. */
export function countedChunks(
  { chunks, ledger }: Parts<'chunks' | 'ledger'>,
  column: 'limited' | 'exempt',
): ChunkSource {
  return {
    take(atLeast) {
      const chunk = chunks.take(atLeast);
      ledger[column] += chunk.byteLength;
      return chunk;
    },
    give(chunk) {
      ledger[column] -= chunk.byteLength;
      chunks.give(chunk);
    },
  };
}
