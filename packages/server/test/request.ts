export type Argument = string | number | bigint | Uint8Array;

/**
 * A list of arguments, or one line that is split at spaces. In a line, single or double quotes
 * around a word keep its spaces, and there are no escapes beyond JavaScript's own. Each character
 * of a string is one byte: write '\xff', or pass `Buffer.from('é')` for UTF-8.
 */
export type Command = string | readonly Argument[];

export function argumentsOf(command: Command): string[] {
  if (typeof command !== 'string') {
    return command.map((arg) =>
      arg instanceof Uint8Array ? Buffer.from(arg).toString('latin1') : String(arg),
    );
  }
  const words = command.matchAll(/"([^"]*)"|'([^']*)'|([^ ]+)/g);
  return [...words].map((word) => word[1] ?? word[2] ?? word[3]);
}

export function encodeCommand(command: Command): string {
  const args = argumentsOf(command);
  return `*${args.length}\r\n${args.map((arg) => `$${arg.length}\r\n${arg}\r\n`).join('')}`;
}
