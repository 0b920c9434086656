import { newSlice, type EntryRef, type Keyspace, type Slice } from '@tiny-redis/keyspace/internal';
import { Crc64 } from '../crc64.ts';
import { BASE_VERSION, OP_FUNCTION, PAYLOAD_FOOTER_BYTES } from '../format.ts';
import { Output } from '../output/output.ts';
import { ValueWriter } from './values.ts';

interface PayloadOptions {
  compress?: boolean;
}

/** Joins a payload's parts, and adds the version and checksum. */
function seal(parts: readonly Uint8Array[], version: number): Slice {
  const payload = newSlice(parts.reduce((sum, { length }) => sum + length, PAYLOAD_FOOTER_BYTES));
  const { view } = payload;
  const bytes = new Uint8Array(view.buffer);
  let at = 0;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  view.setUint16(at, version, true);
  const crc = new Crc64();
  crc.update(bytes, 0, at + 2);
  view.setInt32(at + 2, crc.low, true);
  view.setInt32(at + 6, crc.high, true);
  return payload;
}

/** Makes DUMP payloads. Its buffers cost more than a small payload does, so keep one for many. */
export class PayloadWriter {
  private parts: Uint8Array[] | undefined = undefined;
  private readonly output = new Output((bytes) => this.parts?.push(bytes.slice()), true);
  private readonly values: ValueWriter;

  constructor(keyspace: Keyspace) {
    this.values = new ValueWriter(keyspace, this.output);
  }

  dump(entry: EntryRef, options: PayloadOptions = {}): Slice {
    const type = this.values.typeOf(entry);
    const parts = [Uint8Array.of(type)];
    const version = this.values.versionOf(type, entry);
    this.values.target(version);
    this.write(entry, options, parts);
    return seal(parts, version);
  }

  /** The bytes that a value takes in a file, without its type and key. */
  measure(entry: EntryRef, options: PayloadOptions = {}): number {
    const before = this.output.position;
    this.write(entry, options, undefined);
    return this.output.position - before;
  }

  private write(
    entry: EntryRef,
    { compress = true }: PayloadOptions,
    parts: Uint8Array[] | undefined,
  ): void {
    const { output, values } = this;
    this.parts = parts;
    output.compress = compress;
    try {
      values.write(values.typeOf(entry), entry);
      output.flush();
    } finally {
      // What a failure left in the buffer must not begin the next payload.
      this.parts = undefined;
      output.flush();
    }
  }
}

export function dumpValue(keyspace: Keyspace, entry: EntryRef, options?: PayloadOptions): Slice {
  return new PayloadWriter(keyspace).dump(entry, options);
}

/** What FUNCTION DUMP gives. Sources are byte strings. */
export function dumpFunctions(sources: readonly string[]): Slice {
  const parts: Uint8Array[] = [];
  const output = new Output((bytes) => parts.push(bytes.slice()), true);
  for (const source of sources) {
    output.byte(OP_FUNCTION);
    output.text(source);
  }
  output.flush();
  return seal(parts, BASE_VERSION);
}
