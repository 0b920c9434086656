import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { splitArguments } from '@tiny-redis/resp/internal';
import { toByteString } from '../base/text/byte-string.ts';
import { ConfigError } from './config-error.ts';

export const MAX_FILE_BYTES = 16 * 1024 * 1024;
const CHUNK_BYTES = 64 * 1024;
const UTF8_BOM = /^(\xef\xbb\xbf)+/;

/** A file's lines, one character to a byte, so that a comment in any code page survives a rewrite. */
export interface FileText {
  readonly lines: readonly string[];
  readonly lineEnd: string;
}

/** A pipe or a device does not say its size beforehand. */
function readBounded(fd: number): Buffer {
  const chunks: Buffer[] = [];
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  for (let total = 0; total <= MAX_FILE_BYTES;) {
    const length = readSync(fd, chunk);
    if (length === 0) return Buffer.concat(chunks);
    chunks.push(Buffer.from(chunk.subarray(0, length)));
    total += length;
  }
  throw new ConfigError(`it is larger than ${MAX_FILE_BYTES >> 20} MB`);
}

/** A file opens with a byte-order mark or with ASCII, so its first two bytes give UTF-16 away. */
function fromUtf16(bytes: Buffer): Buffer {
  const [first, second] = bytes;
  const isBigEndian = (first === 0xfe && second === 0xff) || first === 0;
  const isLittleEndian = (first === 0xff && second === 0xfe) || second === 0;
  if (!isBigEndian && !isLittleEndian) return bytes;
  if (bytes.length % 2 !== 0 || bytes.includes('\0\0\0')) {
    throw new ConfigError('it is not text in UTF-8 or UTF-16');
  }
  return Buffer.from((isBigEndian ? bytes.swap16() : bytes).toString('utf16le'));
}

/** Reads a path, or an open descriptor. */
export function readText(source: string | number): FileText {
  const fd = typeof source === 'number' ? source : openSync(source, 'r');
  try {
    const text = fromUtf16(readBounded(fd)).toString('latin1');
    // Files that were joined end to end have marks in the middle.
    const lines = text.split(/\r{0,2}\n|\r/).map((line) => line.replace(UTF8_BOM, ''));
    if (lines.at(-1) === '') lines.pop();
    return { lines, lineEnd: text.includes('\r\n') ? '\r\n' : '\n' };
  } finally {
    if (fd !== source) closeSync(fd);
  }
}

/** Text from a string of bytes. Decoding with replacements would change a password or a path. */
export function decodeStrictly(byteString: string): string | undefined {
  const bytes = Buffer.from(byteString, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : undefined;
}

/** A line's words; none for a comment. Errors quote nothing, since the line may hold a password. */
export function wordsOf(line: string): string[] {
  if (/^[ \t\v\f]*#/.test(line)) return [];
  const words = splitArguments(line);
  if (!words) throw new ConfigError('Unbalanced quotes in configuration line');
  return words.map((word) => {
    const text = decodeStrictly(word);
    if (text === undefined)
      throw new ConfigError('This line is not UTF-8. Save the file as UTF-8.');
    return text;
  });
}

/** The words of a text that is quoted as a line is, or undefined if its quotes do not allow that. */
export function splitQuoted(text: string): string[] | undefined {
  const words = splitArguments(toByteString(text))?.map(decodeStrictly);
  return words?.every((word) => word !== undefined) ? words : undefined;
}

function quoteWord(word: string): string {
  if (/^[!-~]+$/.test(word) && !/["'\\]/.test(word)) return word;
  const escape = (byte: string): string => `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const bytes = toByteString(word);
  return `"${bytes.replace(/["\\]/g, '\\$&').replace(/[^ -~]/g, escape)}"`;
}

/** The line, in ASCII, that `wordsOf` reads as `words`. */
export function lineOf(words: readonly string[]): string {
  return words.map(quoteWord).join(' ');
}
