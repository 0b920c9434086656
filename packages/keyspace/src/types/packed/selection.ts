import type { Random } from '../../random.ts';

/**
 * Picks `count` of `size` items in one pass, every choice as likely as the next. Ask the returned
 * function once for each item whether it is picked.
 */
export function selection(random: Random, count: number, size: number): () => boolean {
  return () => {
    if (random.below(size--) >= count) return false;
    count--;
    return true;
  };
}
