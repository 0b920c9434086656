import { limitOption, MAX_BULK_LENGTH, MAX_DEPTH, MAX_ELEMENTS } from './limits.ts';
import { ProtocolError } from './protocol-error.ts';
import { FrameBuilder, type ReplyBuilder, ValueBuilder } from './reply-builders.ts';
import { ReplyReader } from './reply-reader.ts';
import { StreamDecoder } from './stream-decoder.ts';
import { createCutter } from './string-cutter.ts';
import type { Frame, Value } from './values.ts';

export interface DecoderOptions<Bytes extends boolean = boolean, Typed extends boolean = boolean> {
  /** Gives strings as `Uint8Array`, not as UTF-8 text. */
  bytes?: Bytes;
  /** With `bytes`: values may be views of the chunks that were fed, so never reuse a chunk. */
  share?: boolean;
  /** Gives frames, which keep every RESP type apart. */
  typed?: Typed;
  /** The longest string in bytes. Default: 512 MB. */
  maxBulkLength?: number;
  /** The most elements in one aggregate, where a pair counts as two. Default: 2^26. */
  maxElements?: number;
  /** The deepest nesting of aggregates. Default: 1,024. */
  maxDepth?: number;
}

export type TextFor<Bytes extends boolean> = Bytes extends true ? Uint8Array : string;

type Reply<Bytes extends boolean, Typed extends boolean> = Typed extends true
  ? Frame<TextFor<Bytes>>
  : Value<TextFor<Bytes>>;

/** Decodes a stream of RESP2 or RESP3 replies, however it is cut into chunks. */
export class Decoder<
  Bytes extends boolean = false,
  Typed extends boolean = false,
> extends StreamDecoder<Reply<Bytes, Typed>> {
  constructor(options: DecoderOptions<Bytes, Typed> = {}) {
    const Builder = options.typed ? FrameBuilder : ValueBuilder;
    const strings = createCutter(options);
    const builder: ReplyBuilder<unknown> = new Builder(strings);
    super(
      new ReplyReader(builder as ReplyBuilder<Reply<Bytes, Typed>>, {
        maxBulkLength: limitOption('maxBulkLength', options.maxBulkLength, MAX_BULK_LENGTH),
        maxElements: limitOption('maxElements', options.maxElements, MAX_ELEMENTS),
        maxDepth: limitOption('maxDepth', options.maxDepth, MAX_DEPTH),
      }),
      strings,
    );
  }
}

/** Decodes exactly one reply. Throws a ProtocolError if the input holds less or more. */
export function decode<Bytes extends boolean = false, Typed extends boolean = false>(
  input: Uint8Array | string,
  options?: DecoderOptions<Bytes, Typed>,
): Reply<Bytes, Typed> {
  const decoder = new Decoder(options).feed(input);
  const reply = decoder.read();
  if (reply === undefined) throw new ProtocolError('incomplete reply');
  if (decoder.read() !== undefined) throw new ProtocolError('more than one reply; use a Decoder');
  decoder.end();
  return reply;
}
