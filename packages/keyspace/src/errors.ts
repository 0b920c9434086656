/** A key holds another type than the one asked for. */
export class WrongTypeError extends Error {
  override readonly name = 'WrongTypeError';

  constructor() {
    super('Operation against a key holding the wrong kind of value');
  }
}

/** The system refused memory, or the heap's addresses are used up. */
export class OutOfMemoryError extends Error {
  override readonly name = 'OutOfMemoryError';

  constructor(bytes: number) {
    super(`cannot allocate ${bytes} bytes`);
  }
}
