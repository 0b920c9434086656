/** In the words of Redis's module, some of which have no error code. */
import { JsonLimitError, JsonSyntaxError, PathError } from '@tiny-redis/json/internal';
import { CommandError } from '../../../core/dispatch/errors.ts';

export const WRONG_KEY_TYPE = 'Existing key has wrong Redis type';
export const NO_KEY = "ERR could not perform this operation on a key that doesn't exist";
export const NO_PATH = 'ERR Path does not exist';
export const NOT_AT_ROOT = 'ERR new objects must be created at the root';
export const NOT_AN_INTEGER = "Couldn't parse as integer";
export const TOO_DEEP = 'ERR recursion limit exceeded';

export function noPathOr(reason: string): string {
  return `${NO_PATH} or ${reason}`;
}

export function expected(kind: string): string {
  return `WRONGTYPE wrong type of path value - expected ${kind}`;
}

/** The reply to an error that the request caused, if it is one. */
export function refusalFor(error: unknown): CommandError | undefined {
  if (error instanceof CommandError) return error;
  if (error instanceof JsonLimitError) return new CommandError(`ERR ${error.message}`);
  const isWorded = error instanceof JsonSyntaxError || error instanceof PathError;
  return isWorded ? new CommandError(error.message) : undefined;
}
