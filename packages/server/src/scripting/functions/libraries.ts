import { CommandError } from '../../dispatch/errors.ts';
import type { Compiled } from '../compiled.ts';
import type { Engine } from '../engine.ts';
import { shebangWords, withoutShebang } from '../flags.ts';
import { BAD_NAME, isValidName, type Registration } from './registration.ts';

/** Library code only registers functions, so it has no reason to run for long. */
export const LOAD_TIMEOUT_MS = 500;

export interface Library {
  readonly name: string;
  /** As it was sent, shebang included. A byte string. */
  readonly source: string;
  readonly functions: readonly Registration[];
}

/** What becomes of the libraries that are there when others are loaded. */
export type LoadPolicy = 'append' | 'replace' | 'flush';

/** Reads `#!lua name=<library>`. */
function readName(source: string): string {
  if (!source.startsWith('#!')) throw new CommandError('ERR Missing library metadata');
  const words = source.includes('\n') ? shebangWords(source) : undefined;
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
  if (!isValidName(name)) throw new CommandError(BAD_NAME);
  const engine = words[0].slice(2);
  if (!/^lua$/i.test(engine)) throw new CommandError(`ERR Engine '${engine}' not found`);
  return name;
}

/** The libraries of one server. Their names heed case, and those of their functions do not. */
export class Libraries {
  private readonly byName = new Map<string, Library>();
  private readonly owners = new Map<string, { library: Library; entry: Registration }>();

  constructor(readonly engine: Engine) {}

  get all(): Library[] {
    return [...this.byName.values()];
  }

  get functionCount(): number {
    return this.owners.size;
  }

  find(name: string): Registration | undefined {
    return this.owners.get(name.toLowerCase())?.entry;
  }

  /** Runs the function's library again if the VM that held it has been replaced. */
  codeOf(entry: Registration): Compiled {
    if (this.engine.holds(entry.compiled)) return entry.compiled;
    const { source, functions } = this.owners.get(entry.name.toLowerCase())!.library;
    const code = withoutShebang(source);
    const fresh = new Map(this.engine.loadLibrary(code, Infinity).map((f) => [f.name, f.compiled]));
    for (const each of functions) each.compiled = fresh.get(each.name) ?? each.compiled;
    if (!this.engine.holds(entry.compiled)) throw new CommandError('ERR Function not found');
    return entry.compiled;
  }

  /** Loads all of the sources or, if it throws, none. Returns their names. */
  load(sources: readonly string[], policy: LoadPolicy, timeoutMs: number): string[] {
    const incoming = new Map<string, Library>();
    try {
      for (const source of sources) {
        const name = readName(source);
        if (incoming.has(name) || (policy === 'append' && this.byName.has(name))) {
          // FUNCTION LOAD's wording. FUNCTION RESTORE asks `firstKnown` beforehand.
          throw new CommandError(`ERR Library '${name}' already exists`);
        }
        const functions = this.engine.loadLibrary(withoutShebang(source), timeoutMs);
        if (functions.length === 0) throw new CommandError('ERR No functions registered');
        incoming.set(name, { name, source, functions });
      }
      this.checkFunctionNames(incoming, policy);
    } catch (error) {
      for (const library of incoming.values()) this.release(library);
      throw error;
    }
    for (const name of [...(policy === 'flush' ? this.byName : incoming).keys()]) this.delete(name);
    for (const library of incoming.values()) {
      this.byName.set(library.name, library);
      for (const entry of library.functions) {
        this.owners.set(entry.name.toLowerCase(), { library, entry });
      }
    }
    return [...incoming.keys()];
  }

  /** The name of the first of these sources that a library has already. */
  firstKnown(sources: readonly string[]): string | undefined {
    return sources.map(readName).find((name) => this.byName.has(name));
  }

  /** Returns whether there was such a library. */
  delete(name: string): boolean {
    const library = this.byName.get(name);
    if (library === undefined) return false;
    for (const entry of library.functions) this.owners.delete(entry.name.toLowerCase());
    this.release(library);
    return this.byName.delete(name);
  }

  flush(): void {
    this.byName.clear();
    this.owners.clear();
    this.engine.reset();
  }

  private checkFunctionNames(incoming: ReadonlyMap<string, Library>, policy: LoadPolicy): void {
    const taken = new Set<string>();
    for (const { name } of [...incoming.values()].flatMap((library) => library.functions)) {
      const key = name.toLowerCase();
      const owner = policy === 'flush' ? undefined : this.owners.get(key)?.library;
      if (taken.has(key) || (owner !== undefined && !incoming.has(owner.name))) {
        throw new CommandError(`ERR Function ${name} already exists`);
      }
      taken.add(key);
    }
  }

  private release({ functions }: Library): void {
    for (const { compiled } of functions) this.engine.release(compiled);
  }
}
