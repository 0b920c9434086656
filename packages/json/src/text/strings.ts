/** A canonical string is UTF-8 that escapes only quotes, backslashes and control characters. */
import { bytesAt, sliceOver, type Slice } from '@tiny-redis/keyspace/internal';
import { BACKSLASH, LETTER_U, QUOTE, SPACE } from './characters.ts';
import { asciiAt } from './numbers.ts';
import { Output } from './output.ts';

const ESCAPED = '"\\\b\f\n\r\t/';
const ESCAPES = '"\\bfnrt/';

let encoder: InstanceType<typeof TextEncoder> | undefined;
let decoder: InstanceType<typeof TextDecoder> | undefined;

export function utf8Of(text: string): Slice {
  return sliceOver((encoder ??= new TextEncoder()).encode(text));
}

export function decodeUtf8({ view, start, length }: Slice): string {
  decoder ??= new TextDecoder('utf-8', { ignoreBOM: true });
  return decoder.decode(bytesAt(view, start, length));
}

/** The byte that a letter after a backslash stands for, or -1. */
export function unescaped(letter: number): number {
  const index = ESCAPES.indexOf(String.fromCharCode(letter));
  return index < 0 ? -1 : ESCAPED.charCodeAt(index);
}

/** Writes one byte of a string's content. */
export function writeEscaped(output: Output, byte: number): void {
  if (byte >= SPACE && byte !== QUOTE && byte !== BACKSLASH) return output.byte(byte);
  const index = ESCAPED.indexOf(String.fromCharCode(byte));
  output.byte(BACKSLASH);
  output.ascii(index < 0 ? `u${byte.toString(16).padStart(4, '0')}` : ESCAPES[index]);
}

/** Text or its UTF-8 as a canonical string, which is the form that names are given in. */
export function quote(text: string | Slice): Slice {
  const { view, start, length } = typeof text === 'string' ? utf8Of(text) : text;
  const output = new Output();
  output.reserve(length + 2);
  output.byte(QUOTE);
  for (let i = 0; i < length; i++) writeEscaped(output, view.getUint8(start + i));
  output.byte(QUOTE);
  return output.from(0);
}

/** The content of a canonical string. It is a copy only if there are escapes. */
export function unquote(view: DataView, start: number, end: number): Slice {
  const last = end - 1;
  let output: Output | undefined;
  let copied = start + 1;
  for (let at = copied; at < last; at++) {
    if (view.getUint8(at) !== BACKSLASH) continue;
    (output ??= new Output()).copy(view, copied, at);
    const letter = view.getUint8(++at);
    if (letter === LETTER_U) {
      output.byte(parseInt(asciiAt(view, at + 3, at + 5), 16));
      at += 4;
    } else {
      output.byte(unescaped(letter));
    }
    copied = at + 1;
  }
  if (output === undefined) return { view, start: copied, length: last - copied };
  output.copy(view, copied, last);
  return output.from(0);
}
