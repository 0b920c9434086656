import { copyOf, NO_REF, newSlice, type Ref, type Slice } from '@tiny-redis/keyspace/internal';
import { textOf } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import type { Engine } from './engine.ts';
import { readScriptFlags, withoutShebang } from './flags.ts';
import { Field, RecordIndex, RecordList, Records } from './records.ts';
import type { Sha1 } from '../../base/sha1.ts';

const DIGEST_LENGTH = 40;
/** How many of EVAL's scripts stay, as in Redis. */
const MAX_EVICTABLE = 500;
/** A script's `Field.owner`. */
const Owner = { scriptLoad: 0, eval: 1 };

/** A record's key is a script's digest, and its value the source. */
class Scripts {
  readonly records = new Records();
  readonly byDigest = new RecordIndex(this.records);
  /** Those that only EVAL has sent, the least recently used first. */
  readonly evictable = new RecordList(this.records);
}

/** The scripts that EVAL and SCRIPT LOAD have seen. A script is a `Ref`, good until the next load. */
export class ScriptCache {
  evicted = 0;
  /** Flags of other servers that a shebang may give, to no effect. */
  readonly ignoredFlags: string[] = [];

  private scripts: Scripts | undefined = undefined;
  private digest: Slice | undefined = undefined;
  /** By digest, oldest first, each with the id of the newest client that may still ask for it. */
  private retired: Map<string, { source: Slice; lastClient: number }> | undefined = undefined;

  constructor(
    readonly engine: Engine,
    private readonly sha1: Sha1,
  ) {}

  get count(): number {
    return this.scripts?.byDigest.size ?? 0;
  }

  get bytes(): number {
    return this.scripts?.records.bytes ?? 0;
  }

  /** The script whose digest an argument is, in either case, or `NO_REF`. */
  find(args: Args, index: number): Ref {
    if (args.lengthOf(index) !== DIGEST_LENGTH) return NO_REF;
    return this.scripts?.byDigest.findInAnyCase(args.at(index)) ?? NO_REF;
  }

  flagsOf(script: Ref): number {
    return this.scripts!.records.get(script, Field.flags);
  }

  digestOf(script: Ref): Slice {
    return this.scripts!.records.keyOf(script);
  }

  /** The script with this source. A new one is compiled, and kept until it is flushed or evicted. */
  load(source: Slice, sender: keyof typeof Owner): Ref {
    const digest = this.digestFor(source);
    const known = this.scripts?.byDigest.find(digest) ?? NO_REF;
    if (known === NO_REF) return this.add(digest, source, Owner[sender]);
    const { records, evictable } = this.scripts!;
    if (sender === 'scriptLoad' && records.get(known, Field.owner) === Owner.eval) {
      evictable.remove(known);
      records.set(known, Field.owner, Owner.scriptLoad);
    }
    return known;
  }

  /** Answers the caller's request. */
  run(caller: Client, script: Ref, flags: number, keyCount: number): void {
    const { engine } = this;
    const { records, evictable } = this.scripts!;
    if (script !== evictable.last && records.get(script, Field.owner) === Owner.eval) {
      evictable.remove(script);
      evictable.add(script);
    }
    if (!engine.holds(records, script)) {
      engine.bind(records, script, engine.compileScript(withoutShebang(records.valueOf(script))));
    }
    engine.run(caller, records.get(script, Field.code), records.keyOf(script), flags, keyCount);
  }

  /**
   * Flushes behind the backs of the clients with ids up to `lastClient`. ioredis sends a script by
   * EVAL once for each connection, and cannot recover from NOSCRIPT inside a transaction.
   */
  retire(lastClient: number): void {
    if (this.scripts === undefined) return;
    const { records, evictable } = this.scripts;
    const retired = this.retired ?? new Map<string, { source: Slice; lastClient: number }>();
    for (let each = evictable.first; each !== NO_REF; each = records.follow(each, Field.next)) {
      const digest = textOf(records.keyOf(each));
      retired.delete(digest);
      retired.set(digest, { source: copyOf(records.valueOf(each)), lastClient });
    }
    for (const digest of retired.keys()) if (retired.size > MAX_EVICTABLE) retired.delete(digest);
    this.flush();
    this.retired = retired;
  }

  /** Loads the retired script that a client's EVALSHA names, or returns `NO_REF`. */
  revive({ id, args }: Client): Ref {
    const script = this.retired?.get(args.text(1).toLowerCase());
    if (script === undefined || id > script.lastClient) return NO_REF;
    return this.load(script.source, 'eval');
  }

  flush(): void {
    this.scripts = this.retired = undefined;
    this.engine.reset();
    this.engine.count(0);
  }

  private digestFor(source: Slice): Slice {
    const hex = this.sha1.hex(source);
    const digest = (this.digest ??= newSlice(DIGEST_LENGTH));
    for (let i = 0; i < DIGEST_LENGTH; i++) digest.view.setUint8(i, hex.charCodeAt(i));
    return digest;
  }

  private add(digest: Slice, source: Slice, owner: number): Ref {
    const { engine } = this;
    const flags = readScriptFlags(source, this.ignoredFlags);
    const code = engine.compileScript(withoutShebang(source));
    const scripts = (this.scripts ??= new Scripts());
    const { records, byDigest, evictable } = scripts;
    const script = byDigest.create(digest, source);
    engine.bind(records, script, code);
    records.set(script, Field.flags, flags);
    records.set(script, Field.owner, owner);
    if (owner === Owner.eval) evictable.add(script);
    if (evictable.size > MAX_EVICTABLE) this.evictOldest(scripts);
    engine.count(records.bytes);
    return script;
  }

  private evictOldest({ records, byDigest, evictable }: Scripts): void {
    const script = evictable.first;
    evictable.remove(script);
    byDigest.remove(script);
    this.engine.release(records, script);
    records.free(script);
    this.evicted++;
  }
}
