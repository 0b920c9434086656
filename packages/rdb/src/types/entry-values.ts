import {
  emptySlice,
  STRING,
  type EntryRef,
  type Keyspace,
  type Ref,
  type RegisteredType,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { BASE_VERSION, TYPE_STRING } from '../format.ts';
import type { Steps } from '../output/output.ts';
import type { CommandSink, DigestSink, RecordSink } from './data-type.ts';
import { declarationOf } from './registry.ts';
import { rewriteString, saveString, STRING_DIGEST_TAG } from './string.ts';

/** Does for the value of any entry what the `DataType` method of the same name describes. */
export class EntryValues {
  private readonly lent = emptySlice();

  constructor(private readonly keyspace: Keyspace) {}

  recordOf(entry: EntryRef): number {
    const type = this.typeOf(entry);
    if (type.id === STRING) return TYPE_STRING;
    return declarationOf(type).recordOf(type.store, this.handleOf(entry));
  }

  versionOf(entry: EntryRef, record: number): number {
    if (record === TYPE_STRING) return BASE_VERSION;
    return Math.max(BASE_VERSION, declarationOf(this.typeOf(entry)).versionOf?.(record) ?? 0);
  }

  save(entry: EntryRef, sink: RecordSink, record: number): Steps | undefined {
    if (record === TYPE_STRING) return saveString(this.stringOf(entry), sink.output);
    const type = this.typeOf(entry);
    return declarationOf(type).save(type.store, this.handleOf(entry), sink, record);
  }

  /** `dump` gives the payload of a value whose type has no commands to make it. */
  *rewrite(entry: EntryRef, commands: CommandSink, dump: () => Slice): Steps {
    const type = this.typeOf(entry);
    if (type.id === STRING) return rewriteString(this.stringOf(entry), commands);
    const steps = declarationOf(type).rewrite?.(type.store, this.handleOf(entry), commands);
    if (steps === undefined) commands.send('RESTORE', 0, dump());
    else yield* steps;
  }

  digestTag(entry: EntryRef): number {
    const type = this.typeOf(entry);
    return type.id === STRING ? STRING_DIGEST_TAG : declarationOf(type).digestTag;
  }

  digest(entry: EntryRef, digest: DigestSink): void {
    const type = this.typeOf(entry);
    if (type.id === STRING) digest.append(this.stringOf(entry));
    else declarationOf(type).digest(type.store, this.handleOf(entry), digest);
  }

  describe(entry: EntryRef): string[] {
    const type = this.typeOf(entry);
    if (type.id === STRING) return [];
    return declarationOf(type).describe?.(type.store, this.handleOf(entry)) ?? [];
  }

  private typeOf(entry: EntryRef): RegisteredType {
    const { values, storage } = this.keyspace;
    return values.types.at(storage.entries.typeOf(entry));
  }

  private handleOf(entry: EntryRef): Ref {
    return this.keyspace.storage.entries.handleOf(entry);
  }

  private stringOf(entry: EntryRef): Slice {
    return this.keyspace.values.stringOf(entry, this.lent);
  }
}
