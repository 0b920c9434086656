/** What the tiny-redis server is built on. Any release may change it. */

export { sliceOf, textOf } from './bytes.ts';
export { countDigits } from './digits.ts';
export { formatDouble } from './format-double.ts';
export type { ChunkSource } from './output-queue.ts';
export { ProtocolError } from './protocol-error.ts';
export { ReplyWriter } from './reply-writer.ts';
export { NEED_MORE, RequestParser } from './request-parser.ts';
export type { Slice } from './slice.ts';
export { splitArguments } from './split-arguments.ts';
