// Keys and values are bytes. What is UTF-8 is shown as text, and the rest as marked escapes.
import type { Bytes } from '../src/page/wire.ts';
import { element, type Child } from './dom.ts';
import { memory } from './format.ts';

/** A part of a long string may begin or end within a character. */
const CUT_CHARACTERS = /^([\x80-\xbf]{0,3})([^]*?)([\xc2-\xf4][\x80-\xbf]{0,2})?$/;
const NOT_ASCII = /([^ -~]+)/;
/** What would be invisible or would reorder the text, save the joiner that emoji need. */
const HIDDEN = /((?:(?!\u200d)[\p{Cc}\p{Cf}\p{Zl}\p{Zp}])+)/u;
const HIDDEN_IN_LINES = /((?:(?!\u200d|[\n\t])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}])+)/u;
const NAMED: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

export function toBytes(text: string): string {
  return Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join('');
}

/** Undefined unless the bytes are UTF-8. */
export function toText(bytes: string): string | undefined {
  try {
    const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
    return decoder.decode(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));
  } catch {
    return undefined;
  }
}

function escaped(bytes: string): Child {
  const hex = (byte: string): string => `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const text = Array.from(bytes, (byte) => NAMED[byte] ?? hex(byte)).join('');
  return text && element('span', 'escape', text);
}

function pieces(bytes: string, hidden: RegExp): Child[] {
  const whole = toText(bytes);
  const [, before, middle, after = ''] = whole === undefined ? CUT_CHARACTERS.exec(bytes)! : [];
  const text = whole ?? toText(middle ?? '');
  if (text === undefined)
    return bytes.split(NOT_ASCII).map((run, i) => (i % 2 ? escaped(run) : run));
  const runs = text.split(hidden).map((run, i) => (i % 2 ? escaped(toBytes(run)) : run));
  return [escaped(before ?? ''), ...runs, escaped(after)];
}

export function show({ head, length }: Bytes, { lines = false } = {}): HTMLElement {
  const shown = element('span', '', ...pieces(head, lines ? HIDDEN_IN_LINES : HIDDEN));
  if (length === 0) shown.append(element('span', 'quiet', '(empty)'));
  if (length > head.length) shown.append(element('span', 'quiet', `… (${memory(length)} in all)`));
  return shown;
}
