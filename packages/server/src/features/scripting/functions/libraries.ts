import { NO_REF, type Ref, type Slice } from '@tiny-redis/keyspace/internal';
import { sliceOf, splitArguments } from '@tiny-redis/resp/internal';
import type { Client } from '../../../core/dispatch/client.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import type { Engine } from '../engine.ts';
import { hasShebang, MAX_SHEBANG_BYTES, shebangOf, withoutShebang } from '../flags.ts';
import { Field, Records } from '../records.ts';
import { nameOf } from '../run.ts';
import { BAD_NAME, isValidName } from '../names.ts';
import { Shelf } from './shelf.ts';

/** Library code only registers functions, so it has no reason to run for long. */
const LOAD_TIMEOUT_MS = 500;

/** What becomes of the libraries that are there when others are loaded. */
export type LoadPolicy = 'append' | 'replace' | 'flush';

/** Reads `#!lua name=<library>`. */
export function readName(source: Slice, limit = Infinity): string {
  if (!hasShebang(source)) throw new CommandError('ERR Missing library metadata');
  const shebang = shebangOf(source, limit);
  const words = shebang === undefined ? undefined : splitArguments(shebang);
  if (words === undefined) throw new CommandError('ERR Invalid library metadata');
  let name: string | undefined;
  for (const word of words.slice(1)) {
    if (!/^name=/i.test(word)) throw new CommandError(`ERR Invalid metadata value given: ${word}`);
    if (name !== undefined) {
      throw new CommandError('ERR Invalid metadata value, name argument was given multiple times');
    }
    name = word.slice('name='.length);
  }
  if (name === undefined) throw new CommandError('ERR Library name was not given');
  if (!isValidName(sliceOf(name))) throw new CommandError(BAD_NAME);
  const engine = words[0].slice(2);
  if (!/^lua$/i.test(engine)) throw new CommandError(`ERR Engine '${engine}' not found`);
  return name;
}

export interface LoadOptions {
  readonly policy: LoadPolicy;
  /** A file or a primary has loaded them already, so no limit of time or length may refuse them. */
  readonly trusted: boolean;
  /** FUNCTION RESTORE words one error in its own way. */
  readonly restoring?: boolean;
}

/** The libraries of one server. Their names heed case, and those of their functions do not. */
export class Libraries {
  /** A load fills `incoming`, and empties it into `loaded` only once all of it is good. */
  private shelves: { readonly loaded: Shelf; readonly incoming: Shelf } | undefined = undefined;

  constructor(readonly engine: Engine) {}

  get shelf(): Shelf | undefined {
    return this.shelves?.loaded;
  }

  get count(): number {
    return this.shelf?.libraries.size ?? 0;
  }

  get functionCount(): number {
    return this.shelf?.functions.size ?? 0;
  }

  get bytes(): number {
    return this.shelf?.records.bytes ?? 0;
  }

  /** As they were sent, as byte strings. */
  sources(): string[] {
    return this.shelf?.sources() ?? [];
  }

  /** The function of this name, or `NO_REF`. */
  find(name: Slice): Ref {
    return this.shelf?.functions.findInAnyCase(name) ?? NO_REF;
  }

  flagsOf(entry: Ref): number {
    return this.shelf!.flagsOf(entry);
  }

  /** Answers the caller's request. */
  run(caller: Client, entry: Ref, flags: number, keyCount: number): void {
    const { engine } = this;
    const shelf = this.shelf!;
    const { records } = shelf;
    if (!engine.holds(records, entry)) this.recompile(shelf, shelf.libraryOf(entry));
    if (!engine.holds(records, entry)) throw new CommandError('ERR Function not found');
    engine.run(caller, records.get(entry, Field.code), shelf.nameOf(entry), flags, keyCount);
  }

  /** Loads all of the sources or, if it throws, none. */
  load(sources: Iterable<Slice>, options: LoadOptions): void {
    if (this.shelves === undefined) {
      const records = new Records();
      this.shelves = { loaded: new Shelf(records), incoming: new Shelf(records) };
    }
    const { loaded, incoming } = this.shelves;
    const { records } = loaded;
    try {
      for (const source of sources) this.stage(source, options);
      if (options.policy === 'flush') for (const each of loaded.all()) this.remove(loaded, each);
      else this.checkFunctionNames(loaded, incoming);
      for (const library of incoming.all()) this.delete(records.keyOf(library));
      for (const library of incoming.all()) {
        incoming.take(library);
        loaded.put(library);
      }
    } finally {
      for (const library of incoming.all()) this.remove(incoming, library);
      this.engine.count(records.bytes);
    }
  }

  /** Returns whether there was such a library. */
  delete(name: Slice): boolean {
    const { shelf } = this;
    const library = shelf?.libraries.find(name) ?? NO_REF;
    if (shelf === undefined || library === NO_REF) return false;
    this.remove(shelf, library);
    this.engine.count(shelf.records.bytes);
    return true;
  }

  flush(): void {
    this.shelves = undefined;
    this.engine.reset();
    this.engine.count(0);
  }

  private stage(source: Slice, { policy, trusted, restoring }: LoadOptions): void {
    const { engine } = this;
    const { loaded, incoming } = this.shelves!;
    const name = readName(source, trusted ? Infinity : MAX_SHEBANG_BYTES);
    const key = sliceOf(name);
    const known = policy === 'append' && loaded.libraries.find(key) !== NO_REF;
    if (known || incoming.libraries.find(key) !== NO_REF) {
      throw new CommandError(
        `ERR Library ${known && restoring ? name : `'${name}'`} already exists`,
      );
    }
    const library = incoming.addLibrary(key, source);
    let clash: string | undefined;
    const timeoutMs = trusted ? Infinity : LOAD_TIMEOUT_MS;
    try {
      engine.loadLibrary(withoutShebang(source), timeoutMs, (declaration) => {
        const other = incoming.functions.findInAnyCase(declaration.name);
        if (other === NO_REF) {
          engine.bind(
            incoming.records,
            incoming.addFunction(library, declaration),
            declaration.code,
          );
        } else if (incoming.libraryOf(other) !== library) clash ??= nameOf(declaration.name);
        return other === NO_REF;
      });
    } catch (error) {
      if (clash === undefined) throw error;
    }
    if (clash !== undefined) throw new CommandError(`ERR Function ${clash} already exists`);
    if (incoming.isEmpty(library)) throw new CommandError('ERR No functions registered');
  }

  /** A function's name is free if the library that has it is being replaced. */
  private checkFunctionNames(loaded: Shelf, incoming: Shelf): void {
    const { records } = loaded;
    for (const library of incoming.all()) {
      for (const entry of incoming.functionsOf(library)) {
        const other = loaded.functions.find(records.keyOf(entry));
        if (other === NO_REF) continue;
        if (incoming.libraries.find(records.keyOf(loaded.libraryOf(other))) !== NO_REF) continue;
        throw new CommandError(`ERR Function ${nameOf(incoming.nameOf(entry))} already exists`);
      }
    }
  }

  /** Runs a library again, since the VM that held it has been replaced. */
  private recompile(shelf: Shelf, library: Ref): void {
    const { engine } = this;
    const { records } = shelf;
    engine.loadLibrary(withoutShebang(records.valueOf(library)), Infinity, ({ name, code }) => {
      const entry = shelf.functions.findInAnyCase(name);
      if (entry === NO_REF || shelf.libraryOf(entry) !== library) return true;
      engine.release(records, entry);
      engine.bind(records, entry, code);
      return true;
    });
  }

  private remove(shelf: Shelf, library: Ref): void {
    const { records } = shelf;
    shelf.take(library);
    for (const entry of shelf.functionsOf(library)) {
      this.engine.release(records, entry);
      records.free(entry);
    }
    records.free(library);
  }
}
