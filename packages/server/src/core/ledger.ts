/**
 * The bytes that clients have made the server hold outside the store, which counts its own. Whoever
 * takes such memory adds it here, and takes it off again.
 */
export class Ledger {
  /** Part of `used_memory`, and limited by `maxmemory`. */
  limited = 0;
  /** Part of `used_memory`, but no reason to evict: eviction would only add to it. */
  exempt = 0;
}
