import {
  keyEvent,
  NO_ENTRY,
  NO_REF,
  OutOfMemoryError,
  type EntryRef,
  type Ref,
  type RegisteredType,
} from '@tiny-redis/keyspace/internal';
import { totalmem } from '../../../base/system.ts';
import type { Client } from '../../../core/dispatch/client.ts';
import type { Effects } from '../../../core/dispatch/effects.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import type { FilterSettings } from '../directives.ts';
import { chunkAt, HEADER_POSITION } from '../formats/chunks.ts';
import type { Format } from '../formats/format.ts';
import { ADDED, NEEDS_LAYER, type Layers } from '../store/layers.ts';

export interface Parts {
  readonly settings: FilterSettings & Readonly<{ maxmemory: number; maxmemoryPolicy: string }>;
  readonly effects: Effects;
  readonly usage: { readonly limited: number };
}

/** Beside the store's outcomes: the filter needed another layer, and could not have it. */
export const NO_ROOM = -3;

export const NOT_FOUND = 'ERR not found';
export const NO_MEMORY = 'ERR Insufficient memory to create filter';
const TOO_MUCH_WORK = 'ERR too much work for one command; send fewer items';

/** Redis notifies of no change to a filter, but WATCH and tracking see it. */
const CHANGED = keyEvent('', 'g');

/** So much may pass `maxmemory`, as any other write may. */
const SMALL_BYTES = 64 * 1024;
/** How many bits or slots a command may look at, and how many more for each of its arguments. */
const STEPS = 2 ** 27;
const STEPS_PER_ITEM = 256;

/** What the commands of both kinds do with the filter that their first argument names. */
export class FilterKeys<Store extends Layers> {
  readonly store: Store;

  private readonly type: number;

  constructor(
    { id, store }: RegisteredType<Store>,
    private readonly format: Format<Store>,
    private readonly parts: Parts,
  ) {
    this.type = id;
    this.store = store;
  }

  /** As in Redis, a key of another type holds no items, and is no error. */
  readIfFilter({ db, args }: Client): Ref {
    const entry = db.read(args.at(1));
    const isFilter = entry !== NO_ENTRY && db.entries.typeOf(entry) === this.type;
    return isFilter ? db.entries.handleOf(entry) : NO_REF;
  }

  read({ db, args }: Client): Ref {
    const entry = db.read(args.at(1), this.type);
    return entry === NO_ENTRY ? NO_REF : db.entries.handleOf(entry);
  }

  readExisting(client: Client): Ref {
    const handle = this.read(client);
    if (handle === NO_REF) throw new CommandError(NOT_FOUND);
    return handle;
  }

  findForWrite({ db, args }: Client): EntryRef {
    return db.findForWrite(args.at(1), this.type);
  }

  /** Throws `missing` for a key of another type too. */
  editExisting({ db, args }: Client, missing: string): Ref {
    const entry = db.findForWrite(args.at(1));
    if (entry === NO_ENTRY || db.entries.typeOf(entry) !== this.type) {
      throw new CommandError(missing);
    }
    return db.entries.handleOf(entry);
  }

  requireVacancy(client: Client): void {
    if (this.findForWrite(client) !== NO_ENTRY) throw new CommandError('ERR item exists');
  }

  /**
   * Makes the key, if its layers' `bytes` fit. The filter is propagated as its header, so that it
   * has the same shape wherever the directives differ.
   */
  create(client: Client, bytes: number, build: () => Ref): EntryRef {
    const { db, args } = client;
    const handle = this.allocate(client, bytes, build);
    if (handle === NO_REF) throw new CommandError(NO_MEMORY);
    const entry = db.put(args.at(1), this.type, handle);
    this.commit(client);
    const { effects } = this.parts;
    if (effects.active) {
      const header = this.format.headerOf(this.store, handle);
      effects.add(db, [this.format.loadChunkCommand, args.at(1), HEADER_POSITION, header]);
    }
    return entry;
  }

  /** Ends a command that did nothing but `create`. */
  confirmCreation(client: Client): void {
    this.parts.effects.propagation = 'never';
    client.reply.ok();
  }

  commit({ db, args }: Client, changes = 1): void {
    db.commit(args.at(1), CHANGED, changes);
  }

  /** Adds the request's one item, and returns the outcome. */
  addOne(client: Client, entry: EntryRef, once: boolean): number {
    this.store.steps = 0;
    const outcome = this.add(client, entry, 2, once);
    if (outcome === ADDED) this.commit(client);
    return outcome;
  }

  /**
   * Adds the items from `first` on, and has `answer` reply to each, until it returns false.
   *
   * A replica has neither this server's memory nor a limit of work. So once either has refused an
   * item, so are all that follow, and only those before it are propagated.
   */
  addMany(
    client: Client,
    entry: EntryRef,
    first: number,
    once: boolean,
    answer: (outcome: number) => boolean,
  ): void {
    const { args, reply } = client;
    const budget = this.openBudget(client);
    const list = reply.defer();
    let added = 0;
    let end = first;
    let hasRoom = true;
    let index = first;
    try {
      for (let goesOn = true; goesOn && index < args.count; index++) {
        if (this.store.steps > budget) {
          reply.error(TOO_MUCH_WORK);
          continue;
        }
        const outcome: number = hasRoom ? this.add(client, entry, index, once) : NO_ROOM;
        hasRoom = outcome !== NO_ROOM;
        if (hasRoom) end = index + 1;
        if (outcome === ADDED) added++;
        goesOn = answer(outcome);
      }
    } finally {
      if (added > 0) this.commit(client, added);
      this.propagateUpTo(client, added > 0 ? end : 0);
    }
    reply.resolveArray(list, index - first);
  }

  /** Replies with whether the request's one item may be there. */
  answerOne(client: Client): void {
    const handle = this.readIfFilter(client);
    this.store.steps = 0;
    client.reply.boolean(handle !== NO_REF && this.store.has(handle, client.args.at(2)));
  }

  /** Replies with whether each item may be there. */
  answerEach(client: Client): void {
    const { args, reply } = client;
    const handle = this.readIfFilter(client);
    const budget = this.openBudget(client);
    const before = reply.pending;
    reply.array(args.count - 2);
    for (let index = 2; index < args.count; index++) {
      if (this.store.steps > budget) {
        reply.truncate(before);
        throw new CommandError(TOO_MUCH_WORK);
      }
      reply.boolean(handle !== NO_REF && this.store.has(handle, args.at(index)));
    }
  }

  /** Gives SCANDUMP's reply, or returns false if the position is past the last chunk. */
  replyChunk({ reply }: Client, handle: Ref, position: number): boolean {
    const { store, format } = this;
    const chunk =
      position === 0 ? format.headerOf(store, handle) : chunkAt(store, handle, position);
    if (chunk === undefined) return false;
    reply.array(2);
    reply.integer(position === 0 ? HEADER_POSITION : position + chunk.length);
    reply.bulk(chunk);
    return true;
  }

  private add(client: Client, entry: EntryRef, index: number, once: boolean): number {
    const { args, db } = client;
    const outcome = this.store.add(db.entries.handleOf(entry), args.at(index), once);
    return outcome === NEEDS_LAYER ? this.addToNewLayer(client, entry, index) : outcome;
  }

  private addToNewLayer(client: Client, entry: EntryRef, index: number): number {
    const { store } = this;
    const { entries } = client.db;
    const old = entries.handleOf(entry);
    const handle = this.allocate(client, store.nextLayerBytes(old), () => store.grow(old));
    if (handle === NO_REF) return NO_ROOM;
    entries.setHandle(entry, handle);
    return store.add(handle, client.args.at(index), false);
  }

  private openBudget(client: Client): number {
    this.store.steps = 0;
    return client.servesReplay ? Infinity : STEPS + STEPS_PER_ITEM * client.args.count;
  }

  private propagateUpTo({ db, args }: Client, end: number): void {
    const { effects } = this.parts;
    if (end === args.count) return;
    effects.propagation = 'never';
    if (end > 0) effects.addAsSent(db.id, args.tail(0, end));
  }

  /** Returns `NO_REF` if there is no room. */
  private allocate(client: Client, bytes: number, build: () => Ref): Ref {
    if (bytes === Infinity || !(client.servesReplay || this.fits(bytes))) return NO_REF;
    try {
      return build();
    } catch (error) {
      if (error instanceof OutOfMemoryError) return NO_REF;
      throw error;
    }
  }

  /** A request of a few bytes may ask for gigabytes, which the system would promise and not have. */
  private fits(bytes: number): boolean {
    if (bytes <= SMALL_BYTES) return true;
    const { maxmemory, maxmemoryPolicy } = this.parts.settings;
    const used = this.parts.usage.limited;
    const staying = maxmemoryPolicy === 'noeviction' ? used : 0;
    return staying + bytes <= (maxmemory || Infinity) && used + bytes <= (totalmem() || Infinity);
  }
}
