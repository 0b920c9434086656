import { bytesAt, NO_REF, type Ref, type Slice } from '@tiny-redis/keyspace/internal';
import { Field, RecordIndex, RecordList, recordsFrom, type Records } from '../records.ts';
import type { Declaration } from '../bridge/registration.ts';

/** In a function's flags, since an empty description is not the same as none. */
const DESCRIBED = 1 << 30;
/** A library has no code and no owner, so these fields hold the ends of its list of functions. */
const [FIRST_FUNCTION, LAST_FUNCTION] = [Field.code, Field.owner];
/** Node keeps a string of this size outside V8's heap, and its slices only point into it. */
const EXTERNAL_STRING_BYTES = 2 ** 20;

/**
 * Libraries with their functions, as records:
 *
 *   library    key: its name                 value: its source
 *   function   key: its name in lower case   value: its name, then its description
 */
export class Shelf {
  readonly libraries: RecordIndex;
  readonly functions: RecordIndex;

  private readonly order: RecordList;

  constructor(readonly records: Records) {
    this.libraries = new RecordIndex(records);
    this.functions = new RecordIndex(records);
    this.order = new RecordList(records);
  }

  all(): Iterable<Ref> {
    return recordsFrom(this.records, this.order.first);
  }

  /** Copies of the libraries' sources, as byte strings. */
  sources(): string[] {
    const sources: string[] = [];
    let batch: Uint8Array[] = [];
    let bytes = 0;
    for (const library of this.all()) {
      const { view, start, length } = this.records.valueOf(library);
      batch.push(bytesAt(view, start, length));
      bytes += length;
      if (bytes < EXTERNAL_STRING_BYTES && library !== this.order.last) continue;
      const text = Buffer.concat(batch).toString('latin1');
      let at = 0;
      for (const piece of batch) sources.push(text.slice(at, (at += piece.length)));
      [batch, bytes] = [[], 0];
    }
    return sources;
  }

  functionsOf(library: Ref): Iterable<Ref> {
    return recordsFrom(this.records, this.records.follow(library, FIRST_FUNCTION));
  }

  isEmpty(library: Ref): boolean {
    return this.records.follow(library, FIRST_FUNCTION) === NO_REF;
  }

  libraryOf(entry: Ref): Ref {
    return this.records.follow(entry, Field.owner);
  }

  nameOf(entry: Ref): Slice {
    const name = this.records.valueOf(entry);
    name.length = this.records.get(entry, Field.keyLength);
    return name;
  }

  descriptionOf(entry: Ref): Slice | undefined {
    if (!(this.records.get(entry, Field.flags) & DESCRIBED)) return undefined;
    const { view, start, length } = this.records.valueOf(entry);
    const skipped = this.records.get(entry, Field.keyLength);
    return { view, start: start + skipped, length: length - skipped };
  }

  flagsOf(entry: Ref): number {
    return this.records.get(entry, Field.flags) & ~DESCRIBED;
  }

  addLibrary(name: Slice, source: Slice): Ref {
    const library = this.libraries.create(name, source);
    this.order.add(library);
    return library;
  }

  addFunction(library: Ref, { name, description, flags }: Declaration): Ref {
    const { records } = this;
    const pieces = description === undefined ? [name] : [name, description];
    const entry = this.functions.create(records.inLowerCase(name), ...pieces);
    records.set(entry, Field.flags, description === undefined ? flags : flags | DESCRIBED);
    records.set(entry, Field.owner, library);
    const last = records.follow(library, LAST_FUNCTION);
    if (last === NO_REF) records.set(library, FIRST_FUNCTION, entry);
    else records.set(last, Field.next, entry);
    records.set(library, LAST_FUNCTION, entry);
    return entry;
  }

  /** Takes in a library that another shelf has let go. */
  put(library: Ref): void {
    this.libraries.add(library);
    this.order.add(library);
    for (const entry of this.functionsOf(library)) this.functions.add(entry);
  }

  /** Lets a library go, and frees nothing. */
  take(library: Ref): void {
    this.libraries.remove(library);
    this.order.remove(library);
    for (const entry of this.functionsOf(library)) this.functions.remove(entry);
  }
}
