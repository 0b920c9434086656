/** What a file may hold and a keyspace cannot. */
import { NEWEST_VERSION, VALKEY_VERSION, type Dialect } from '../format.ts';
import { RdbError } from '../input/rdb-error.ts';

export function moduleError(what: string, name: string): RdbError {
  return new RdbError(
    `${what} of module type '${name}' cannot be loaded: modules are not supported`,
  );
}

export function versionError(dialect: Dialect, version: number): RdbError {
  return new RdbError(
    dialect === 'redis'
      ? `RDB version ${version} is not supported, only 1 to ${NEWEST_VERSION}`
      : `Valkey's RDB version ${version} is not supported, only ${VALKEY_VERSION}`,
  );
}

export function prereleaseFunctionError(): RdbError {
  return new RdbError('Pre-GA function format not supported');
}
