const MB = 1024 * 1024;

export const MAX_BODY_BYTES = 10 * MB;
/** In all the commands of one request. */
export const MAX_WORDS = 500_000;
export const MAX_COMMANDS = 100_000;
/** All the replies to one request, or one message of a stream, as RESP2. */
export const MAX_REPLY_BYTES = 64 * MB;
/** The events that may wait for a reader whose socket is full. */
export const MAX_BACKLOG_BYTES = 8 * MB;

export function inMegabytes(bytes: number): string {
  return `${bytes / MB} MB`;
}
