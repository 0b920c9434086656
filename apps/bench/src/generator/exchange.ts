import { encodeCommand } from '@tiny-redis/resp';
import type { Draw } from './draws.ts';

// Each mark is as long as the digits that take its place, so lengths hold when it is filled.
/** In a request, a number drawn for it. */
export const NEW = '{new number}';
/** The same with five digits, for a number below 100,000 that twelve would make unusual. */
export const SHORT = '{new}';
/** In a request or its reply, the number that was drawn last for that request. */
export const SAME = '{that again}';
/** In a reply, a number of any length. The generator adds these up. */
export const ANY = '{any number}';

const MARKS = /(\{new number\}|\{new\}|\{that again\}|\{any number\})/;

/** The four digits of each number below 10,000, as they lie in memory. */
const QUADS = Uint32Array.from({ length: 10_000 }, (_, number) =>
  Buffer.from(String(number).padStart(4, '0')).readUInt32LE(),
);

/** Bytes that a reply must hold, and what follows them. */
export interface ReplyPart {
  readonly bytes: Buffer;
  readonly view: DataView;
  readonly then: 'same number' | 'any number' | 'end';
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

function partsOf(reply: string): ReplyPart[] {
  const pieces = reply.split(MARKS);
  const parts: ReplyPart[] = [];
  for (let i = 0; i < pieces.length; i += 2) {
    const bytes = Buffer.from(pieces[i], 'latin1');
    const mark = pieces.at(i + 1);
    const then = mark === undefined ? 'end' : mark === SAME ? 'same number' : 'any number';
    parts.push({ bytes, view: viewOf(bytes), then });
  }
  return parts;
}

/** A request with places for numbers, and the reply that it must get. */
export class Exchange {
  readonly name: string;
  readonly request: Buffer;
  readonly reply: readonly ReplyPart[];
  private readonly places: {
    readonly offset: number;
    readonly isNew: boolean;
    readonly isShort: boolean;
  }[];

  /** A request that is one string is sent inline. The reply is as it travels, in RESP2. */
  constructor(request: string | readonly string[], reply: string) {
    const inline = typeof request === 'string';
    this.name = inline ? request : request[0];
    this.request = Buffer.from(inline ? `${request}\r\n` : encodeCommand(request));
    this.reply = partsOf(reply);
    this.places = [...this.request.toString('latin1').matchAll(new RegExp(MARKS, 'g'))].map(
      ({ 0: mark, index }) => ({
        offset: index,
        isNew: mark === NEW || mark === SHORT,
        isShort: mark === SHORT,
      }),
    );
  }

  /** Fills the places of a copy of the request that lies at `start`. Returns the last number. */
  fill(view: DataView, start: number, draw: Draw): number {
    const { places } = this;
    let number = 0;
    for (let i = 0; i < places.length; i++) {
      const { offset, isNew, isShort } = places[i];
      if (isNew) number = draw();
      if (isShort) {
        view.setUint8(start + offset, 0x30 + ((number / 1e4) | 0));
        view.setUint32(start + offset + 1, QUADS[number % 1e4], true);
        continue;
      }
      const high = Math.floor(number / 1e8);
      const low = (number - high * 1e8) | 0;
      view.setUint32(start + offset, QUADS[high], true);
      view.setUint32(start + offset + 4, QUADS[(low / 1e4) | 0], true);
      view.setUint32(start + offset + 8, QUADS[low % 1e4], true);
    }
    return number;
  }
}

export const OK = '+OK\r\n';
export const ANY_INTEGER = `:${ANY}\r\n`;

/** A bulk string as it travels. Marks within it stand for twelve digits. */
export function bulk(text: string): string {
  return `$${text.length}\r\n${text}\r\n`;
}

export function array(...elements: string[]): string {
  return `*${elements.length}\r\n${elements.join('')}`;
}
