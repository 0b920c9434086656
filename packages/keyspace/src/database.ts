import type { Int64 } from './bytes/integer.ts';
import { emptySlice, type Slice } from './bytes/slice.ts';
import { AS_EDITED, NO_ENTRY, NO_EXPIRY, type EntryRef } from './entry.ts';
import { KeyFinder } from './key-finder.ts';
import type { Forecast } from './key-index.ts';
import type { Ref } from './memory/address.ts';
import { STRING, type ValueType } from './value-type.ts';
import { CREATED, DELETED, type KeyEvent } from './write-path.ts';

/** In place of an expiry time: whatever the key has now. */
export const KEEP_EXPIRY = -2;

const NOTHING: Slice = emptySlice();

/**
 * One numbered database. A change takes three steps: `findForWrite`, the change, then `commit`.
 *
 * An `EntryRef` holds until its key is next changed, and a method that may move an entry returns
 * the new ref. A slice of a key or value holds as long as its entry. A method that returns a slice
 * reuses one object, unless it is given one to fill.
 */
export class Database extends KeyFinder {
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
}
