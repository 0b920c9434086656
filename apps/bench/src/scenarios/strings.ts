import type { Fixture } from '../scenario.ts';

export const KEY_COUNT = 1_000_000;
export const VALUE_BYTES = 32;
const BATCH_SIZE = 1000;

/** The name that `redis-benchmark -r` gives to its key number `index`. */
export function keyName(index: number): string {
  return `key:${String(index).padStart(12, '0')}`;
}

/** Every key that the load can ask for, so that each GET hits and each SET overwrites. */
export const millionStrings: Fixture = {
  name: 'a million strings',
  async load({ connection }) {
    const value = 'x'.repeat(VALUE_BYTES);
    for (let first = 0; first < KEY_COUNT; first += BATCH_SIZE) {
      await connection.pipeline(
        Array.from({ length: BATCH_SIZE }, (_, offset) => ['SET', keyName(first + offset), value]),
      );
    }
    await connection.expect(['DBSIZE'], KEY_COUNT);
    await connection.expect(['STRLEN', keyName(KEY_COUNT - 1)], VALUE_BYTES);
  },
};
