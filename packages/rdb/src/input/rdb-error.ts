/** The input is damaged, or holds something that cannot be loaded. The message is the cause alone. */
export class RdbError extends Error {
  override readonly name = 'RdbError';

  /** How many bytes had been read when the fault was found. */
  offset = 0;
}
