/** What a file may hold and a keyspace cannot. */
import { RdbError } from '../input/rdb-error.ts';

export function moduleError(what: string, name: string): RdbError {
  return new RdbError(
    `${what} of module type '${name}' cannot be loaded: modules are not supported`,
  );
}

export function fieldExpiryError(): RdbError {
  return new RdbError('hashes with field expiry (HEXPIRE, Redis 7.4) are not supported');
}

export function prereleaseFunctionError(): RdbError {
  return new RdbError('Pre-GA function format not supported');
}
