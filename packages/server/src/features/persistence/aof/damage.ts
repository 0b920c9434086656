/** A fault in a file's contents. The message is the cause alone. */
export class Damage extends Error {
  override readonly name = 'Damage';

  constructor(
    cause: string,
    readonly offset: number,
  ) {
    super(cause);
  }
}

/** The one line that tells an operator where a file is at fault, and why. */
export function unloadable(path: string, offset: number, cause: string): Error {
  return new Error(`Cannot load ${path} at offset ${offset}: ${cause}`);
}
