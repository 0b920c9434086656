/** The bytes are not RESP, or pass a limit. Nothing after them on the same stream can be trusted. */
export class ProtocolError extends Error {
  override readonly name = 'ProtocolError';

  constructor(reason: string) {
    super(`Protocol error: ${reason}`);
  }
}
