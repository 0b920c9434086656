import { exactError, type Matcher } from './matchers.ts';

export const syntaxError = exactError('ERR syntax error');
export const notAnInteger = exactError('ERR value is not an integer or out of range');
export const notAFloat = exactError('ERR value is not a valid float');
export const noSuchDatabase = exactError('ERR DB index is out of range');

export function wrongArity(command: string): Matcher {
  return exactError(`ERR wrong number of arguments for '${command}' command`);
}

export function invalidExpireTime(command: string): Matcher {
  return exactError(`ERR invalid expire time in '${command}' command`);
}

export function unknownSubcommand(command: string, subcommand: string): Matcher {
  return exactError(`ERR unknown subcommand '${subcommand}'. Try ${command} HELP.`);
}
