/**
 * An error reply. A command throws it before it replies or changes anything. The message is a byte
 * string that begins with its code, as in `ERR syntax error`. One that points to the log takes a
 * `cause`, which an embedded server adds to the reply.
 */
export class CommandError extends Error {
  override readonly name: string = 'CommandError';
}

/** Ends a command whose client is being dropped for having too much unsent output. */
export class OutputLimitError extends Error {
  override readonly name = 'OutputLimitError';
}

export const NOT_AN_INTEGER = 'ERR value is not an integer or out of range';
export const NOT_A_FLOAT = 'ERR value is not a valid float';

export function syntaxError(): CommandError {
  return new CommandError('ERR syntax error');
}

export function noSuchKey(): CommandError {
  return new CommandError('ERR no such key');
}

export function arityError(command: string): CommandError {
  return new CommandError(`ERR wrong number of arguments for '${command}' command`);
}
