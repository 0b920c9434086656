import { bytesOf, isBytes, sliceOf, textOf, viewOf } from './bytes.ts';
import { formatDouble } from './format-double.ts';
import { type AnyFrame, type Encodable, frameOf } from './frame-of.ts';
import { checkDepth } from './limits.ts';
import { fitsInt64, readDouble } from './number-text.ts';
import { ReplyWriter } from './reply-writer.ts';
import type { Slice } from './slice.ts';
import { encodeUtf8 } from './utf8.ts';

export interface EncodeOptions {
  /** With 2, each RESP3 type becomes what Redis sends to a RESP2 client. Default: 3. */
  protocol?: 2 | 3;
}

type Text = string | Uint8Array;

const NOT_ASCII = /[\u0080-\uffff]/;
const THREE_BYTES = /^[^\u0100-\uffff]{3}$/;
const SHORT_TEXT = 256;
const MIN_CHUNK = 256;
const MAX_CHUNK = 1024 * 1024;

/** Encodes a JavaScript value as a reply. Strings become UTF-8. */
export function encode(value: Encodable, options: EncodeOptions = {}): Uint8Array {
  return encodeFrame(frameOf(value, 0), options);
}

/** Encodes a reply whose RESP types are spelled out. */
export function encodeFrame(frame: AnyFrame, options: EncodeOptions = {}): Uint8Array {
  const { protocol = 3 } = options;
  if (protocol !== 2 && protocol !== 3) throw new RangeError('protocol must be 2 or 3');
  const writer = newWriter();
  writer.protocol = protocol;
  writeFrame(writer, frame, 0);
  return collect(writer);
}

/** Encodes a command as a client sends it: its name, then its arguments. */
export function encodeCommand(command: readonly (Text | number | bigint)[]): Uint8Array {
  if (typeof command !== 'object' || !(command?.length > 0)) {
    throw new TypeError("A command is an array that starts with its name, such as ['GET', 'key']");
  }
  const writer = newWriter();
  writer.array(command.length);
  for (const argument of command) {
    if (typeof argument === 'number') writer.bulkText(numberArgument(argument));
    else if (typeof argument === 'bigint') writer.bulkInteger(argument);
    else writeBulk(writer, argument);
  }
  return collect(writer);
}

function numberArgument(value: number): string {
  return Number.isFinite(value) ? String(value) : formatDouble(value);
}

function newWriter(): ReplyWriter {
  let size = MIN_CHUNK;
  return new ReplyWriter({
    take(atLeast) {
      const chunk = new DataView(new ArrayBuffer(Math.max(atLeast, size)));
      size = Math.min(size * 4, MAX_CHUNK);
      return chunk;
    },
    give() {},
  });
}

/** The result fills its ArrayBuffer exactly, so that it can be transferred or wrapped. */
function collect(writer: ReplyWriter): Uint8Array {
  const bytes = new Uint8Array(writer.pending);
  for (let i = 0, at = 0; i < writer.segmentCount; i++) {
    const length = writer.segmentLength(i);
    bytes.set(bytesOf(writer.segmentView(i), writer.segmentStart(i), length), at);
    at += length;
  }
  return bytes;
}

function isShortAscii(text: Text): text is string {
  return typeof text === 'string' && text.length <= SHORT_TEXT && !NOT_ASCII.test(text);
}

function toSlice(text: Text): Slice {
  const bytes = typeof text === 'string' ? encodeUtf8(text) : text;
  if (!isBytes(bytes)) throw new TypeError(`Expected a string or a Uint8Array, not ${typeof text}`);
  return { view: viewOf(bytes), start: 0, length: bytes.length };
}

function toLatin1(text: Text): string {
  return isShortAscii(text) ? text : textOf(toSlice(text));
}

function writeBulk(writer: ReplyWriter, text: Text): void {
  if (isShortAscii(text)) writer.bulkText(text);
  else writer.bulk(toSlice(text));
}

function writeFrame(writer: ReplyWriter, frame: AnyFrame, outerDepth: number): void {
  let depth = outerDepth;
  if (frame.attributes !== undefined && writer.protocol === 3) {
    depth = checkDepth(depth + 1);
    writer.attribute(frame.attributes.length);
    writePairs(writer, frame.attributes, depth);
  }
  switch (frame.type) {
    case 'array':
    case 'set':
    case 'push':
      depth = checkDepth(depth + 1);
      writer[frame.type](frame.value.length);
      for (const item of frame.value) writeFrame(writer, item, depth);
      return;
    case 'map':
      writer.map(frame.value.length);
      return writePairs(writer, frame.value, checkDepth(depth + 1));
    default:
      return writeScalar(writer, frame);
  }
}

function writePairs(writer: ReplyWriter, pairs: [AnyFrame, AnyFrame][], depth: number): void {
  for (const [key, value] of pairs) {
    writeFrame(writer, key, depth);
    writeFrame(writer, value, depth);
  }
}

function writeScalar(writer: ReplyWriter, frame: AnyFrame): void {
  switch (frame.type) {
    case 'bulk':
      return writeBulk(writer, frame.value);
    case 'simple':
    case 'error':
    case 'bulkError':
      return writer[frame.type](toLatin1(frame.value));
    case 'verbatim':
      if (!THREE_BYTES.test(frame.format)) throw new RangeError('A format has three characters');
      return writer.verbatim(toLatin1(frame.value), frame.format);
    case 'integer':
      if (!fitsInt64(BigInt(frame.value))) throw new RangeError('An integer must fit in 64 bits');
      return writer.integer(frame.value);
    case 'double':
      return writer.doubleText(doubleText(frame.value, frame.text));
    case 'bigNumber':
      return writer.bigNumber(BigInt(frame.value).toString());
    case 'boolean':
      return writer.boolean(frame.value);
    case 'null':
      return writer.null();
    case 'nullBulk':
      return writer.raw(sliceOf('$-1\r\n'));
    case 'nullArray':
      return writer.raw(sliceOf('*-1\r\n'));
    default:
      throw new TypeError(`Unknown frame type: ${String(frame.type)}`);
  }
}

/** Keeps the spelling that a decoded frame came with, unless its value has been changed since. */
function doubleText(value: number, text: string | undefined): string {
  if (typeof value !== 'number') throw new TypeError(`Expected a number, not ${typeof value}`);
  return text !== undefined && Object.is(readDouble(text), value) ? text : formatDouble(value);
}
