import type { Duplex } from 'node:stream';
import type { Reply, Session, Word } from './host.ts';
import { inMegabytes, MAX_REPLY_BYTES } from './limits.ts';
import { Refusal, refusalOf } from './refusal.ts';
import { errorOf, Splitter, valueOf } from './replies.ts';

export type Command = readonly Word[];

interface Waiter {
  resolve(reply: Buffer): void;
  reject(refusal: Refusal): void;
}

export function replyTooLong(): Refusal {
  return new Refusal(400, `ERR the reply is over the limit of ${inMegabytes(MAX_REPLY_BYTES)}`);
}

function connectionLost(cause: unknown): Refusal {
  const reason = (cause as Partial<Error> | undefined)?.message ?? 'it was closed';
  return new Refusal(503, `ERR the connection to the server has ended: ${reason}`);
}

function encode(commands: readonly Command[]): Buffer {
  const parts: Uint8Array[] = [];
  let text = '';
  for (const words of commands) {
    text += `*${words.length}\r\n`;
    for (const word of words) {
      if (typeof word === 'object') {
        parts.push(Buffer.from(`${text}$${word.length}\r\n`), word);
        text = '\r\n';
      } else {
        text += `$${Buffer.byteLength(String(word))}\r\n${word}\r\n`;
      }
    }
  }
  return Buffer.concat([...parts, Buffer.from(text)]);
}

/** A connection to the server. It reads ahead only while a reply is awaited. */
export class StreamSession implements Session {
  private readonly replies = new Splitter();
  private readonly waiters: Waiter[] = [];
  private ending: Refusal | undefined = undefined;

  constructor(readonly stream: Duplex) {
    stream.on('data', (chunk: Buffer) => {
      this.replies.feed(chunk);
      this.deliver();
    });
    const onEnd = (cause: unknown): void => {
      this.end(connectionLost(cause));
      this.deliver();
    };
    stream.on('error', onEnd).on('end', onEnd).on('close', onEnd);
  }

  send(commands: readonly Command[]): void {
    if (this.ending === undefined) this.stream.write(encode(commands));
  }

  /** The next reply, as it was sent. */
  nextBytes(): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      this.waiters.push({ resolve, reject });
      this.deliver();
    });
  }

  async next(): Promise<Reply> {
    const reply = await this.nextBytes();
    const error = errorOf(reply);
    if (error !== undefined) throw refusalOf(error);
    return valueOf(reply);
  }

  call(...words: Word[]): Promise<Reply> {
    this.send([words]);
    return this.next();
  }

  private end(refusal: Refusal): void {
    this.ending ??= refusal;
    this.stream.destroy();
  }

  private take(): Buffer | undefined {
    try {
      const reply = this.replies.take();
      if ((reply?.length ?? this.replies.held) <= MAX_REPLY_BYTES) return reply;
      this.end(replyTooLong());
    } catch (error) {
      this.end(connectionLost(error));
    }
    return undefined;
  }

  private deliver(): void {
    const { waiters, stream } = this;
    for (let reply; waiters.length > 0 && (reply = this.take());) waiters.shift()!.resolve(reply);
    if (this.ending !== undefined) {
      for (const waiter of waiters.splice(0)) waiter.reject(this.ending);
    } else if (waiters.length === 0 && this.replies.held > 0) {
      stream.pause();
    } else {
      stream.resume();
    }
  }
}
