/** What a file may hold and a keyspace cannot. */
import { wideLengthFrom, type Input, type Parse } from '../input/input.ts';
import { RdbError } from '../input/rdb-error.ts';

const NAME_CHARACTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';

/** A module's data starts with its id: nine characters of six bits, then a version of ten. */
export function* refuseModule(input: Input, what: string): Parse<never> {
  const id = BigInt(yield* wideLengthFrom(input));
  let name = '';
  for (let shift = 58n; shift >= 10n; shift -= 6n) {
    name += NAME_CHARACTERS[Number((id >> shift) & 63n)];
  }
  throw new RdbError(
    `${what} of module type '${name}' cannot be loaded: modules are not supported`,
  );
}

export function fieldExpiryError(): RdbError {
  return new RdbError('hashes with field expiry (HEXPIRE, Redis 7.4) are not supported');
}

export function prereleaseFunctionError(): RdbError {
  return new RdbError('Pre-GA function format not supported');
}
