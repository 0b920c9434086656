import type { Slice } from './bytes/slice.ts';
import type { EntryRef } from './entry.ts';

/** The classes of keyspace notification, by their letters in `notify-keyspace-events`. */
export type EventClass =
  'g' | '$' | 'l' | 's' | 'h' | 'z' | 't' | 'd' | 'a' | 'x' | 'e' | 'm' | 'n' | 'o' | 'c';

/** Something that happened to a key. */
export interface KeyEvent {
  /** The name that keyspace notifications give it. An empty name is never published. */
  readonly name: string;
  readonly class: EventClass;
  /** Whether it counts as a change for WATCH and for clients that cache the key. */
  readonly modifies: boolean;
}

export function keyEvent(name: string, eventClass: EventClass, modifies = true): KeyEvent {
  return { name, class: eventClass, modifies };
}

export const CREATED: KeyEvent = keyEvent('new', 'n', false);
export const MISSED: KeyEvent = keyEvent('keymiss', 'm', false);
export const DELETED: KeyEvent = keyEvent('del', 'g');
export const EXPIRED: KeyEvent = keyEvent('expired', 'x');
export const FIELDS_EXPIRED: KeyEvent = keyEvent('hexpired', 'h');

/** Hears of changes to a keyspace, by database index. It must not change the keyspace itself. */
export interface WriteObserver {
  /** An entry is about to change or go. It may be told of one entry more than once. */
  beforeWrite?(db: number, entry: EntryRef): void;
  /** The key's bytes are valid only during the call. */
  onEvent?(db: number, key: Slice, event: KeyEvent): void;
  /** A hash's field is about to go because its time has passed. */
  beforeFieldExpiry?(db: number, key: Slice, field: Slice): void;
  beforeFlush?(db: number): void;
  /** Two databases are about to exchange their contents. */
  beforeSwap?(a: number, b: number): void;
}

/** Gathers the fields that an event is about, until that event is announced. */
export interface FieldCollector {
  note(event: KeyEvent, field: Slice): void;
}

export interface OverwriteObserver {
  onOverwrite(db: number, key: Slice, typeChanged: boolean): void;
}

/** The one place that every change to a key passes. Without observers it costs a branch. */
export class WritePath {
  /** Counts changes. A command that leaves it alone has nothing to propagate. */
  changes = 0;
  // Only notifications want these details, and each is set only while somebody could hear of it.
  fields: FieldCollector | undefined = undefined;
  overwrites: OverwriteObserver | undefined = undefined;

  // The lists are replaced, never edited, so an observer may leave while it is being called.
  private observers: readonly WriteObserver[] = [];
  private ofWrites: readonly WriteObserver[] = [];
  private ofEvents: readonly WriteObserver[] = [];

  /** Adding an observer twice is the same as adding it once. */
  observe(observer: WriteObserver): void {
    if (!this.observers.includes(observer)) this.setObservers([...this.observers, observer]);
  }

  unobserve(observer: WriteObserver): void {
    this.setObservers(this.observers.filter((other) => other !== observer));
  }

  beforeWrite(db: number, entry: EntryRef): void {
    const { ofWrites } = this;
    for (let i = 0; i < ofWrites.length; i++) ofWrites[i].beforeWrite?.(db, entry);
  }

  announce(db: number, key: Slice, event: KeyEvent): void {
    const { ofEvents } = this;
    for (let i = 0; i < ofEvents.length; i++) ofEvents[i].onEvent?.(db, key, event);
  }

  /** Makes a change whose caller announces the overwrite itself, later. */
  withoutOverwrites<Result>(change: () => Result): Result {
    const { overwrites } = this;
    this.overwrites = undefined;
    try {
      return change();
    } finally {
      this.overwrites = overwrites;
    }
  }

  beforeFieldExpiry(db: number, key: Slice, field: Slice): void {
    const { observers } = this;
    for (let i = 0; i < observers.length; i++) observers[i].beforeFieldExpiry?.(db, key, field);
  }

  beforeFlush(db: number): void {
    for (const observer of this.observers) observer.beforeFlush?.(db);
  }

  beforeSwap(a: number, b: number): void {
    for (const observer of this.observers) observer.beforeSwap?.(a, b);
  }

  private setObservers(observers: WriteObserver[]): void {
    this.observers = observers;
    this.ofWrites = observers.filter((observer) => observer.beforeWrite !== undefined);
    this.ofEvents = observers.filter((observer) => observer.onEvent !== undefined);
  }
}
