import { equalSlices, type Slice } from '@tiny-redis/keyspace/internal';
import { sliceOf } from '@tiny-redis/resp/internal';
import { toLowerCase, type Args } from '../dispatch/args.ts';
import type { Compiled } from './compiled.ts';
import type { Engine } from './engine.ts';
import { readScriptFlags, withoutShebang } from './flags.ts';
import type { Sha1 } from './sha1.ts';

const DIGEST_LENGTH = 40;
/** So many digits of a digest choose its chain. */
const KEY_DIGITS = 8;

export interface Script {
  readonly digest: string;
  readonly digestBytes: Slice;
  readonly source: string;
  readonly flags: number;
  compiled: Compiled;
  /** Another script whose digest begins alike. */
  readonly next: Script | undefined;
}

function mix(key: number, byte: number): number {
  return (key * 37 + byte) & 0xffffff;
}

/** The scripts that EVAL and SCRIPT LOAD have seen, each compiled once. */
export class ScriptCache {
  count = 0;
  bytes = 0;

  /** Keyed by a number, so that EVALSHA makes no string. */
  private readonly chains = new Map<number, Script>();

  constructor(
    readonly engine: Engine,
    private readonly sha1: Sha1,
  ) {}

  /** The script whose digest an argument is, in either case. */
  find(args: Args, index: number): Script | undefined {
    if (args.lengthOf(index) !== DIGEST_LENGTH) return undefined;
    const start = args.startOf(index);
    let key = 0;
    for (let i = 0; i < KEY_DIGITS; i++) key = mix(key, toLowerCase(args.view.getUint8(start + i)));
    let script = this.chains.get(key);
    for (; script !== undefined; script = script.next) {
      // Clients send it in lower case, which can be compared a word at a time.
      if (equalSlices(args.at(index), script.digestBytes) || args.is(index, script.digest)) break;
    }
    return script;
  }

  /** The script whose source an argument is. A new one is compiled and kept. */
  load(args: Args, index: number): Script {
    const digest = this.sha1.hex(args.at(index));
    let key = 0;
    for (let i = 0; i < KEY_DIGITS; i++) key = mix(key, digest.charCodeAt(i));
    const next = this.chains.get(key);
    for (let known = next; known; known = known.next) if (known.digest === digest) return known;

    const source = args.text(index);
    const flags = readScriptFlags(source);
    const compiled = this.compile(source);
    const script = { digest, digestBytes: sliceOf(digest), source, flags, compiled, next };
    this.chains.set(key, script);
    this.count++;
    this.bytes += source.length + DIGEST_LENGTH;
    return script;
  }

  /** Compiles the script again if the VM that held it has been replaced. */
  codeOf(script: Script): Compiled {
    if (!this.engine.holds(script.compiled)) script.compiled = this.compile(script.source);
    return script.compiled;
  }

  flush(): void {
    this.chains.clear();
    this.count = this.bytes = 0;
    this.engine.reset();
  }

  private compile(source: string): Compiled {
    return this.engine.compileScript(withoutShebang(source));
  }
}
