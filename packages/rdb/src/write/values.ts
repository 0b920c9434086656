import type { EntryRef, Keyspace } from '@tiny-redis/keyspace/internal';
import type { RecordSink } from '../types/data-type.ts';
import { EntryValues } from '../types/entry-values.ts';
import { ListpackWriter } from '../output/listpack.ts';
import { finish, type Output, type Steps } from '../output/output.ts';

/** Writes values without their type or key. What is packed in memory is packed in the file. */
export class ValueWriter {
  private readonly values: EntryValues;
  private readonly sink: RecordSink;

  constructor(keyspace: Keyspace, output: Output) {
    this.values = new EntryValues(keyspace);
    this.sink = { output, pack: new ListpackWriter() };
  }

  /** Says which RDB version the next values go into. */
  target(version: number): void {
    this.sink.pack.version = version;
  }

  /** The format's number for the way in which this value is written. */
  typeOf(entry: EntryRef): number {
    return this.values.recordOf(entry);
  }

  /** The lowest RDB version that carries this value. */
  versionOf(type: number, entry: EntryRef): number {
    return this.values.versionOf(entry, type);
  }

  write(type: number, entry: EntryRef): void {
    const steps = this.begin(type, entry);
    if (steps !== undefined) finish(steps);
  }

  /** Writes a small value at once. For any other it returns the steps that do so. */
  begin(type: number, entry: EntryRef): Steps | undefined {
    return this.values.save(entry, this.sink, type);
  }
}
