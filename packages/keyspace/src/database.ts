import type { AccessClock, Clock } from './access.ts';
import type { Int64 } from './bytes/integer.ts';
import { copyOf, emptySlice, type Slice } from './bytes/slice.ts';
import { AS_EDITED, NO_ENTRY, NO_EXPIRY, type Entries, type EntryRef } from './entry.ts';
import { WrongTypeError } from './errors.ts';
import { UNKNOWN, type FetchedKeys } from './fetched-keys.ts';
import { KeyIndex, type Forecast } from './key-index.ts';
import { NO_REF, type Ref } from './memory/address.ts';
import type { RefSink } from './ref-list.ts';
import type { Storage } from './storage.ts';
import type { Hasher } from './table/hasher.ts';
import { STRING, type ValueType } from './value-type.ts';
import type { Values } from './values.ts';
import {
  CREATED,
  DELETED,
  EXPIRED,
  FIELDS_EXPIRED,
  MISSED,
  type KeyEvent,
  type WritePath,
} from './write-path.ts';

/** In place of an expiry time: whatever the key has now. */
export const KEEP_EXPIRY = -2;

export interface KeyspaceStats {
  hits: number;
  misses: number;
  expired: number;
  expiredFields: number;
}

/** When keys may not simply go at their time. */
export interface ExpiryRules {
  /** Past commands are being replayed, which saw keys that are due by now: nothing is due. */
  loading: boolean;
  /** Data may not change of itself for now: a due key reads as gone, but stays. */
  deferred: boolean;
  /** For debugging: what is due stays, and can be read. */
  ignored: boolean;
}

/** What the databases of one keyspace have in common. */
export interface DatabaseParts {
  readonly storage: Storage;
  readonly values: Values;
  readonly writes: WritePath;
  readonly access: AccessClock;
  readonly clock: Clock;
  readonly stats: KeyspaceStats;
  readonly expiry: ExpiryRules;
  readonly fetched: FetchedKeys;
}

const RANDOM_KEY_TRIES = 100;
const NOTHING: Slice = emptySlice();

/**
 * One numbered database. A change takes three steps: `findForWrite`, the change, then `commit`.
 *
 * An `EntryRef` holds until its key is next changed, and a method that may move an entry returns
 * the new ref. A slice of a key or value holds as long as its entry. A method that returns a slice
 * reuses one object, unless it is given one to fill.
 */
export class Database {
  index: KeyIndex;
  readonly entries: Entries;
  readonly values: Values;

  private readonly hasher: Hasher;
  private readonly fetched: FetchedKeys;
  private readonly writes: WritePath;
  private readonly access: AccessClock;
  private readonly stats: KeyspaceStats;
  private readonly lentKey = emptySlice();
  private readonly lentValue = emptySlice();
  private readonly ownKey = emptySlice();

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
  }

  /** Names a field that the key's next such event is about. The bytes are copied, if wanted. */
  noteField(event: KeyEvent, field: Slice): void {
    this.writes.fields?.note(event, field);
  }

  /** Tells that a key's value has been replaced as a whole. `setString` and `put` do so themselves. */
  announceOverwrite(key: Slice, from: ValueType, to: ValueType): void {
    this.writes.overwrites?.onOverwrite(this.id, key, from !== to);
  }

  /** Tells the write path what happened, once the key is in its new state. */
  commit(key: Slice, event: KeyEvent, changes = 1): void {
    this.writes.changes += changes;
    this.writes.announce(this.id, key, event);
  }

  /** `commit` after taking elements out of a collection. If none is left, the key goes too. */
  commitRemoval(entry: EntryRef, event: KeyEvent, changes = 1): void {
    this.commit(this.entries.keyOf(entry, this.ownKey), event, changes);
    if (this.values.sizeOf(entry) === 0) this.discard(entry, DELETED);
  }

  keyOf(entry: EntryRef, into: Slice = this.lentKey): Slice {
    return this.entries.keyOf(entry, into);
  }

  stringOf(entry: EntryRef, into: Slice = this.lentValue): Slice {
    return this.values.stringOf(entry, into);
  }

  /** Stores a string under a key, whatever that held. */
  setString(key: Slice, value: Slice, expiry: Int64 = NO_EXPIRY): EntryRef {
    const { entries } = this;
    const hash = this.hashOf(key);
    const old = this.findOccupant(key, hash);
    let next = expiry;
    if (expiry === KEEP_EXPIRY) next = old === NO_ENTRY ? NO_EXPIRY : entries.expiryOf(old);
    if (old !== NO_ENTRY && entries.hasExpiry(old) === (next !== NO_EXPIRY)) {
      this.writes.beforeWrite(this.id, old);
      if (this.overwriteString(old, value)) {
        if (next !== NO_EXPIRY) entries.setExpiry(old, next);
        this.access.touch(old);
        this.announceOverwrite(key, STRING, STRING);
        return old;
      }
    }
    return this.overwrite(key, hash, old, this.values.createString(key, value, next));
  }

  /**
   * Replaces the string of an entry that was found for writing, and keeps its expiry. With
   * `NO_ENTRY`, it makes the key that was not found.
   */
  replaceString(entry: EntryRef, key: Slice, value: Slice): EntryRef {
    if (entry === NO_ENTRY) {
      return this.install(
        key,
        this.hashOf(key),
        entry,
        this.values.createString(key, value, NO_EXPIRY),
      );
    }
    if (this.overwriteString(entry, value)) return entry;
    const made = this.values.createString(key, value, this.entries.expiryOf(entry));
    return this.install(key, this.hashOf(key), entry, made);
  }

  /**
   * Pads a string with zeros to at least `length`, ready to be edited through `stringOf`. The entry
   * was found for writing, or is `NO_ENTRY` for a key that has to be made.
   */
  growString(entry: EntryRef, key: Slice, length: number): EntryRef {
    const before = entry === NO_ENTRY ? 0 : this.values.lengthOf(entry);
    const grown =
      entry === NO_ENTRY
        ? this.values.createPadded(key, NOTHING, length, NO_EXPIRY)
        : this.values.padString(entry, key, length);
    this.entries.setForm(grown, AS_EDITED);
    if (grown !== entry) return this.install(key, this.hashOf(key), entry, grown);
    if (length > before) this.index.sizes.resizeString(before, length);
    return entry;
  }

  /** Stores a collection under a key, whatever that held. The key then owns the handle. */
  put(key: Slice, type: ValueType, handle: Ref, expiry: Int64 = NO_EXPIRY): EntryRef {
    const hash = this.hashOf(key);
    const entry = this.values.adopt(key, type, handle, expiry);
    return this.overwrite(key, hash, this.findOccupant(key, hash), entry);
  }

  /** Stores a new entry, unless its key is taken. Otherwise, or on failure, it is still the caller's. */
  admit(hash: number, entry: EntryRef, forecast: Forecast): boolean {
    const key = this.entries.keyOf(entry, this.ownKey);
    if (this.index.find(key, hash) !== NO_ENTRY) return false;
    this.index.add(hash, entry, forecast);
    this.writes.announce(this.id, key, CREATED);
    return true;
  }

  /** Sets, changes or clears the expiry of an entry that was found for writing. */
  setExpiry(entry: EntryRef, expiry: Int64): EntryRef {
    if (this.entries.hasExpiry(entry) === (expiry !== NO_EXPIRY)) {
      if (expiry !== NO_EXPIRY) this.entries.setExpiry(entry, expiry);
      return entry;
    }
    const key = this.entries.keyOf(entry, this.ownKey);
    const moved = this.values.relabel(entry, key, expiry);
    try {
      this.relink(this.hashOf(key), entry, moved);
    } catch (error) {
      this.values.freeTwin(moved, entry);
      throw error;
    }
    this.values.freeTwin(entry, moved);
    return moved;
  }

  /** Deletes a key. The caller commits. */
  remove(entry: EntryRef): void {
    this.unlink(entry);
    this.values.free(entry);
  }

  /** Deletes a key that no command asked to delete, and announces why. */
  discard(entry: EntryRef, event: KeyEvent): void {
    this.unlink(entry);
    this.writes.announce(this.id, this.entries.keyOf(entry, this.ownKey), event);
    this.values.free(entry);
  }

  /** Gives a value and its expiry to another key, whatever that held. The caller commits both. */
  move(entry: EntryRef, target: Database, key: Slice): void {
    const moved = this.values.relabel(entry, key, this.entries.expiryOf(entry));
    // A hash has a place in only one schedule at a time.
    this.index.timed.remove(entry);
    try {
      target.claim(key, moved, entry);
    } catch (error) {
      this.index.timed.add(entry);
      throw error;
    }
    this.unlink(entry);
    this.values.freeTwin(entry, moved);
  }

  /** Copies a value and its expiry to another key, whatever that held. The caller commits. */
  copy(entry: EntryRef, target: Database, key: Slice): void {
    const copy = this.values.copy(entry, key);
    this.access.begin(copy);
    target.claim(key, copy, NO_ENTRY);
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

  private hashOf(key: Slice): number {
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
  private findOccupant(key: Slice, hash: number): EntryRef {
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

  private overwriteString(entry: EntryRef, value: Slice): boolean {
    if (this.entries.typeOf(entry) !== STRING) return false;
    const before = this.values.lengthOf(entry);
    if (!this.values.overwriteString(entry, value)) return false;
    if (before !== value.length) this.index.sizes.resizeString(before, value.length);
    return true;
  }

  /** `install`, which counts as a use of a key that was there. */
  private overwrite(key: Slice, hash: number, old: EntryRef, entry: EntryRef): EntryRef {
    if (old === NO_ENTRY) return this.install(key, hash, old, entry);
    const was = this.entries.typeOf(old);
    this.install(key, hash, old, entry);
    this.access.touch(entry);
    this.announceOverwrite(key, was, this.entries.typeOf(entry));
    return entry;
  }

  /** Gives a new entry the place and access history of `old`, if any. On failure it is freed. */
  private install(key: Slice, hash: number, old: EntryRef, entry: EntryRef): EntryRef {
    if (old === NO_ENTRY) this.access.begin(entry);
    else this.entries.setAccess(entry, this.entries.accessOf(old));
    this.link(hash, old, entry, NO_ENTRY);
    if (old === NO_ENTRY) this.writes.announce(this.id, key, CREATED);
    return entry;
  }

  /** Like `install`, but the key counts as new even if it replaces one. */
  private claim(key: Slice, entry: EntryRef, twin: EntryRef): void {
    const hash = this.hashOf(key);
    this.link(hash, this.findOccupant(key, hash), entry, twin);
    this.writes.announce(this.id, key, CREATED);
  }

  private link(hash: number, old: EntryRef, entry: EntryRef, twin: EntryRef): void {
    try {
      if (old === NO_ENTRY) return this.index.add(hash, entry);
      this.writes.beforeWrite(this.id, old);
      this.relink(hash, old, entry);
    } catch (error) {
      if (twin === NO_ENTRY) this.values.free(entry);
      else this.values.freeTwin(entry, twin);
      throw error;
    }
    this.values.free(old);
  }

  private relink(hash: number, old: EntryRef, entry: EntryRef): void {
    this.fetched.index = undefined;
    this.index.replace(hash, old, entry);
  }

  private unlink(entry: EntryRef): void {
    this.writes.beforeWrite(this.id, entry);
    this.fetched.index = undefined;
    this.index.remove(this.hasher.hash(this.entries.keyOf(entry, this.ownKey)), entry);
  }
}
