import type { AccessClock } from './access.ts';
import type { Int64 } from './bytes/integer.ts';
import { copyOf, emptySlice, type Slice } from './bytes/slice.ts';
import type { DatabaseParts, KeyspaceStats } from './database-parts.ts';
import { NO_ENTRY, type Entries, type EntryRef } from './entry.ts';
import { WrongTypeError } from './errors.ts';
import { UNKNOWN, type FetchedKeys } from './fetched-keys.ts';
import { KeyIndex } from './key-index.ts';
import { NO_REF } from './memory/address.ts';
import type { RefSink } from './ref-list.ts';
import type { Hasher } from './table/hasher.ts';
import type { ValueType } from './value-type.ts';
import type { Values } from './values.ts';
import {
  DELETED,
  EXPIRED,
  FIELDS_EXPIRED,
  MISSED,
  type KeyEvent,
  type WritePath,
} from './write-path.ts';

const RANDOM_KEY_TRIES = 100;

/** The half of a `Database` that looks keys up, and removes the keys and fields that are due. */
export abstract class KeyFinder {
  index: KeyIndex;
  readonly entries: Entries;
  readonly values: Values;

  private readonly hasher: Hasher;
  protected readonly fetched: FetchedKeys;
  protected readonly writes: WritePath;
  protected readonly access: AccessClock;
  private readonly stats: KeyspaceStats;
  private readonly lentKey = emptySlice();
  private readonly lentValue = emptySlice();
  protected readonly ownKey = emptySlice();

  constructor(
    readonly id: number,
    private readonly parts: DatabaseParts,
  ) {
    const index = new KeyIndex(parts.storage, parts.values);
    this.index = index;
    // V8 takes a field that is set once for a constant, and would recompile at the first flush.
    this.index = index;
    this.entries = parts.storage.entries;
    this.values = parts.values;
    this.hasher = parts.storage.hasher;
    this.fetched = parts.fetched;
    this.writes = parts.writes;
    this.access = parts.access;
    this.stats = parts.stats;
  }

  /** The number of keys, counting those that are due but have not been removed yet. */
  get size(): number {
    return this.index.size;
  }

  /** The time by which keys expire. */
  get now(): number {
    return this.parts.clock.now;
  }

  /** A hash's field is due if it expires before this time. */
  get dueBefore(): number {
    const { clock, expiry } = this.parts;
    return expiry.loading || expiry.ignored ? 0 : clock.now;
  }

  /** Whether what is due must stay until a write meets it. */
  get defersExpiry(): boolean {
    return this.parts.expiry.deferred;
  }

  /** Looks a key up without counting or touching it. Like every lookup, it removes a due key. */
  find(key: Slice): EntryRef {
    return this.findLive(key, this.hashOf(key));
  }

  /** Whether a key exists and is not due. Unlike a lookup, this never changes anything. */
  holds(key: Slice): boolean {
    const entry = this.index.find(key, this.hashOf(key));
    return entry !== NO_ENTRY && !this.isDue(entry);
  }

  /** Counts a hit or miss, but leaves the access time alone. */
  peek(key: Slice): EntryRef {
    const entry = this.findLive(key, this.hashOf(key));
    if (entry !== NO_ENTRY) {
      this.stats.hits++;
    } else {
      this.stats.misses++;
      this.writes.announce(this.id, key, MISSED);
    }
    return entry;
  }

  /** Finds a key to read. Throws `WrongTypeError` if it is not of the given type. */
  read(key: Slice, type?: ValueType): EntryRef {
    const entry = this.peek(key);
    if (entry !== NO_ENTRY) this.use(entry, type);
    return entry;
  }

  /** Finds a key that may be changed. Throws `WrongTypeError` if it is not of the given type. */
  findForWrite(key: Slice, type?: ValueType): EntryRef {
    const entry = this.findOccupant(key, this.hashOf(key));
    if (entry === NO_ENTRY) return entry;
    this.beforeEdit(entry);
    this.use(entry, type);
    return entry;
  }

  /** Must precede an edit of a value whose entry did not come from `findForWrite`. */
  beforeEdit(entry: EntryRef): void {
    this.writes.beforeWrite(this.id, entry);
    this.index.sizes.open(entry);
    this.index.slots?.memory?.open(entry);
  }

  /** Names a field that the key's next such event is about. The bytes are copied, if wanted. */
  noteField(event: KeyEvent, field: Slice): void {
    this.writes.fields?.note(event, field);
  }

  keyOf(entry: EntryRef, into: Slice = this.lentKey): Slice {
    return this.entries.keyOf(entry, into);
  }

  stringOf(entry: EntryRef, into: Slice = this.lentValue): Slice {
    return this.values.stringOf(entry, into);
  }

  /** Deletes a key that no command asked to delete, and announces why. */
  discard(entry: EntryRef, event: KeyEvent): void {
    this.unlink(entry);
    this.writes.announce(this.id, this.entries.keyOf(entry, this.ownKey), event);
    this.values.free(entry);
  }

  /** Whether a key given this expiry should be deleted instead. */
  hasPassed(expiry: Int64): boolean {
    return expiry <= this.parts.clock.now && !this.parts.expiry.loading;
  }

  isDue(entry: EntryRef): boolean {
    if (!this.entries.hasExpiry(entry)) return false;
    const { clock, expiry } = this.parts;
    return this.entries.isDue(entry, clock.now) && !expiry.loading && !expiry.ignored;
  }

  /** Takes what `Hashes.expiryOf` gives. */
  isFieldDue(expiry: number): boolean {
    return expiry >= 0 && expiry < this.dueBefore;
  }

  /** Returns whether an entry's time has passed, and if the rules allow, removes it. */
  expireIfDue(entry: EntryRef): boolean {
    if (!this.isDue(entry)) return false;
    if (!this.parts.expiry.deferred) this.expire(entry);
    return true;
  }

  /** Removes a hash's field whose time has passed. `announceExpiredFields` follows the last. */
  expireField(entry: EntryRef, field: Slice): void {
    const { entries } = this;
    this.beforeEdit(entry);
    this.stats.expiredFields++;
    this.noteField(FIELDS_EXPIRED, field);
    this.writes.beforeFieldExpiry(this.id, entries.keyOf(entry, this.ownKey), field);
    entries.setHandle(entry, this.values.hashes.remove(entries.handleOf(entry), field));
  }

  /** Counts fields that a command deleted by giving them a time that has passed. */
  countExpiredFields(count: number): void {
    this.stats.expiredFields += count;
  }

  /** Returns the entry, or `NO_ENTRY` if no field was left, so that the key has gone too. */
  announceExpiredFields(entry: EntryRef, evenLast = true, going: KeyEvent = DELETED): EntryRef {
    this.index.timed.review(entry);
    const remains = this.values.sizeOf(entry) > 0;
    if (remains || evenLast) {
      this.writes.announce(this.id, this.entries.keyOf(entry, this.ownKey), FIELDS_EXPIRED);
    }
    if (remains) return entry;
    this.discard(entry, going);
    return NO_ENTRY;
  }

  /** Appends about `count` entries, due ones too, and returns the next cursor or 0 at the end. */
  scan(cursor: number, count: number, into: RefSink<EntryRef>): number {
    const { all } = this.index;
    return all === NO_REF ? 0 : this.parts.storage.tables.scan(all, cursor, count, into);
  }

  /** A copy of a random key that is not due. */
  randomKey(): Slice | undefined {
    // Where due keys stay, they may be all that there is.
    for (let tries = 1; this.size > 0; tries++) {
      const entry = this.parts.storage.tables.pick(this.index.all) as EntryRef;
      const givenUp = this.parts.expiry.deferred && tries >= RANDOM_KEY_TRIES;
      if (givenUp || !this.expireIfDue(entry)) return copyOf(this.keyOf(entry));
    }
    return undefined;
  }

  protected hashOf(key: Slice): number {
    const hash = this.fetched.hashOf(key);
    return hash === UNKNOWN ? this.hasher.hash(key) : hash;
  }

  private locate(key: Slice, hash: number): EntryRef {
    const match = this.fetched.matchOf(this.index, hash);
    if (match !== NO_ENTRY && this.entries.hasKey(match, key)) return match;
    return this.index.find(key, hash);
  }

  private findLive(key: Slice, hash: number): EntryRef {
    const entry = this.locate(key, hash);
    if (entry === NO_ENTRY || !this.entries.hasExpiry(entry)) return entry;
    return this.expireIfDue(entry) ? NO_ENTRY : entry;
  }

  /** For a key that is about to be written: a due entry has to go, whatever the rules. */
  protected findOccupant(key: Slice, hash: number): EntryRef {
    const entry = this.locate(key, hash);
    if (entry === NO_ENTRY || !this.isDue(entry)) return entry;
    this.expire(entry);
    return NO_ENTRY;
  }

  private expire(entry: EntryRef): void {
    this.stats.expired++;
    this.discard(entry, EXPIRED);
  }

  private use(entry: EntryRef, type: ValueType | undefined): void {
    this.access.touch(entry);
    if (type !== undefined && this.entries.typeOf(entry) !== type) throw new WrongTypeError();
  }

  protected unlink(entry: EntryRef): void {
    this.writes.beforeWrite(this.id, entry);
    this.fetched.index = undefined;
    this.index.remove(this.hasher.hash(this.entries.keyOf(entry, this.ownKey)), entry);
  }
}
