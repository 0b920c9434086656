import { isBytes } from './bytes.ts';
import { InputBuffer } from './input-buffer.ts';
import { ProtocolError } from './protocol-error.ts';
import type { StringCutter } from './string-cutter.ts';
import { encodeUtf8 } from './utf8.ts';

/** Turns a buffer into messages, and remembers how far it came in an unfinished one. */
export interface MessageReader<Message> {
  /** Takes one message from the input, or returns undefined if it has not all arrived. */
  read(input: InputBuffer): Message | undefined;
  /** Whether it holds part of a message that has left the input. */
  readonly midMessage: boolean;
  reset(): void;
}

/** What the decoders of replies and of requests have in common: chunks go in, messages come out. */
export class StreamDecoder<Message> implements Iterable<Message> {
  private readonly input = new InputBuffer();
  private readonly reader: MessageReader<Message>;
  private readonly strings: StringCutter;
  private failure: ProtocolError | undefined = undefined;

  constructor(reader: MessageReader<Message>, strings: StringCutter) {
    this.strings = strings;
    this.reader = reader;
  }

  /**
   * Adds bytes, or a string as UTF-8. The chunk's memory is free for reuse once `read` has returned
   * undefined or a loop over the decoder has run out, unless values `share` it.
   */
  feed(chunk: Uint8Array | string): this {
    if (this.failure) throw this.failure;
    const bytes = typeof chunk === 'string' ? encodeUtf8(chunk) : chunk;
    if (!isBytes(bytes)) throw new TypeError('Input must be a Uint8Array or a string');
    this.strings.forget();
    this.strings.lend?.(bytes);
    this.input.append(bytes);
    return this;
  }

  /**
   * Returns the next message, or undefined until more is fed. Bad input throws a ProtocolError
   * after the messages before it have been read, and so does every later call until `reset`.
   */
  read(): Message | undefined {
    if (this.failure) throw this.failure;
    try {
      const message = this.reader.read(this.input);
      return message === undefined ? this.readOn() : message;
    } catch (error) {
      if (error instanceof ProtocolError) {
        this.reset();
        this.failure = error;
      }
      throw error;
    }
  }

  /** Reads each complete message. After more is fed, the decoder can be looped over again. */
  [Symbol.iterator](): Iterator<Message, undefined> {
    return {
      next: () => {
        const value = this.read();
        return { done: value === undefined, value } as IteratorResult<Message, undefined>;
      },
    };
  }

  /** Call it when the stream has ended. Throws a ProtocolError if anything is left unread. */
  end(): void {
    if (this.failure) throw this.failure;
    if (this.reader.midMessage || !this.input.isEmpty) {
      throw new ProtocolError('input ends with an incomplete or unread message');
    }
  }

  /** Forgets all input and any error, ready for a new stream. */
  reset(): void {
    this.failure = undefined;
    this.strings.forget();
    this.input.clear();
    this.reader.reset();
  }

  /** Tries again with the input that the reader has not seen yet. */
  private readOn(): Message | undefined {
    this.strings.forget();
    while (this.input.advance()) {
      const message = this.reader.read(this.input);
      if (message !== undefined) return message;
      this.strings.forget();
    }
    this.input.detach();
    return undefined;
  }
}
