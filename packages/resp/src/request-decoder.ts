import { bytesOf, NO_BYTES, viewOf } from './bytes.ts';
import type { TextFor } from './decoder.ts';
import type { InputBuffer } from './input-buffer.ts';
import { limitOption, MAX_BULK_LENGTH, MAX_ELEMENTS } from './limits.ts';
import { NEED_MORE, RequestParser } from './request-parser.ts';
import { type MessageReader, StreamDecoder } from './stream-decoder.ts';
import { createCutter, type StringCutter } from './string-cutter.ts';

export interface RequestDecoderOptions<Bytes extends boolean = boolean> {
  /** Gives arguments as `Uint8Array`, not as UTF-8 text. */
  bytes?: Bytes;
  /** With `bytes`: values may be views of the chunks that were fed, so never reuse a chunk. */
  share?: boolean;
  /** The longest argument in bytes. Default: 512 MB. */
  maxBulkLength?: number;
  /** The most arguments in one request, its name included. Default: 2^26. */
  maxElements?: number;
}

class RequestReader implements MessageReader<(string | Uint8Array)[]> {
  /** An unfinished request stays in the input. */
  readonly midMessage = false;
  private readonly parser = new RequestParser();
  private readonly strings: StringCutter;
  /** A view of the input's bytes, kept from one request of a chunk to the next. */
  private view = NO_BYTES;
  private viewed: Uint8Array | undefined = undefined;

  constructor(options: RequestDecoderOptions, strings: StringCutter) {
    const { maxBulkLength, maxElements } = options;
    this.strings = strings;
    this.parser.maxBulkLength = limitOption('maxBulkLength', maxBulkLength, MAX_BULK_LENGTH);
    this.parser.maxArguments = limitOption('maxElements', maxElements, MAX_ELEMENTS);
  }

  read(input: InputBuffer): (string | Uint8Array)[] | undefined {
    if (this.viewed !== input.bytes) {
      this.viewed = input.bytes;
      this.view = viewOf(input.bytes);
    }
    while (input.start < input.end) {
      const next = this.parser.parse(this.view, input.start, input.end);
      if (next === NEED_MORE) return undefined;
      input.start = next;
      if (this.parser.count > 0) return this.copyArguments(input);
    }
    this.reset();
    return undefined;
  }

  reset(): void {
    this.parser.reset();
    this.view = NO_BYTES;
    this.viewed = undefined;
  }

  private copyArguments(input: InputBuffer): (string | Uint8Array)[] {
    const { view, base, bounds, count } = this.parser;
    const bytes = view === this.view ? input.bytes : bytesOf(view, 0, view.byteLength);
    const request: (string | Uint8Array)[] = [];
    for (let i = 0; i < count; i++) {
      const start = base + bounds[2 * i];
      request.push(this.strings.cut(bytes, start, start + bounds[2 * i + 1]));
    }
    return request;
  }
}

/**
 * Decodes what clients send to a server, multibulk or inline, into arrays of arguments. It skips
 * empty requests, as Redis does.
 */
export class RequestDecoder<Bytes extends boolean = false> extends StreamDecoder<TextFor<Bytes>[]> {
  constructor(options: RequestDecoderOptions<Bytes> = {}) {
    const strings = createCutter(options);
    super(new RequestReader(options, strings) as MessageReader<TextFor<Bytes>[]>, strings);
  }
}
