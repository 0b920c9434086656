/** A path is malformed or past a limit. The message is a whole error reply. */
export class PathError extends Error {
  override readonly name = 'PathError';
}
