import {
  equalSlices,
  keySlot,
  parseInt64,
  type Database,
  type Slice,
  emptySlice,
  NO_BYTES,
  point,
} from '@tiny-redis/keyspace/internal';
import type { Args } from '../../../core/dispatch/args.ts';
import { NO_SLOT, type Client } from '../../../core/dispatch/client.ts';
import { FLAG, type Command } from '../../../core/dispatch/command.ts';
import type { KeySpec } from '../../../core/dispatch/key-specs.ts';

/** The index of a specification's last key, which is past the end if the request is malformed. */
function lastIndex({ find }: KeySpec, begin: number, args: Args): number {
  if (find.type === 'range') {
    if (find.last >= 0) return begin + find.last;
    return begin + Math.floor((args.count - begin) / (find.limit || 1)) + find.last;
  }
  const count = begin < args.count ? parseInt64(args.at(begin)) : undefined;
  if (find.type === 'unknown' || count === undefined || count < 0) return args.count;
  return begin + 1 + (Number(count) - 1) * find.step;
}

/** Whether only the command can tell its keys, as it does for ACLs, in a list. */
function needsList({ spec, flags }: Command): boolean {
  if (!(flags & FLAG.movablekeys)) return false;
  return spec.findKeys !== undefined || spec.keys!.some(hasNoFixedPlace);
}

function hasNoFixedPlace({ begin }: KeySpec): boolean {
  return begin.type !== 'index';
}

/**
 * Sums up the keys and shard channels of one request at a time. For EXEC, they are those of the
 * whole transaction. A malformed request has none, and so gets its command's own error.
 */
export class RequestKeys {
  /** That of the first key. */
  slot: number = NO_SLOT;
  /** Whether some key has another. */
  crossesSlots = false;
  onlyChannels = true;
  /** After `lookUp`: how many keys are here and how many not, and whether any two differ. */
  present = 0;
  missing = 0;
  several = false;

  /** Set while keys are looked up. */
  private db: Database | undefined = undefined;
  private readonly first = emptySlice();

  constructor(private readonly unsubscribesAnywhere: boolean) {}

  read(client: Client, command: Command): void {
    this.slot = NO_SLOT;
    this.crossesSlots = false;
    this.onlyChannels = true;
    this.db = undefined;
    this.walk(client, command);
  }

  /** It touches no key, and counts no hit or miss. */
  lookUp(client: Client, command: Command): void {
    this.present = this.missing = 0;
    this.several = false;
    this.db = client.db;
    this.walk(client, command);
    this.db = undefined;
    point(this.first, NO_BYTES, 0, 0);
  }

  private walk({ queued, args }: Client, command: Command): void {
    if (queued !== undefined && command.name === 'exec') queued.forEach(this.addRequest);
    else this.addRequest(command, args);
  }

  private readonly addRequest = (command: Command, args: Args): void => {
    if (command.keyIndex === 0) return;
    const isChannel = (command.flags & FLAG.pubsub) !== 0;
    if (isChannel && this.unsubscribesAnywhere && command.name === 'sunsubscribe') return;
    const { firstKey } = command.spec;
    if (firstKey !== undefined) {
      const first = firstKey(args);
      const last = first === 0 ? -1 : lastIndex(command.spec.keys![0], first, args);
      for (let index = first; index <= last; index++) this.add(args.at(index), isChannel);
      return;
    }
    if (needsList(command)) {
      for (const { index } of command.keysOf(args) ?? []) this.add(args.at(index), isChannel);
      return;
    }
    const specs = command.spec.keys!;
    for (let i = 0; i < specs.length; i++) {
      const { begin } = specs[i];
      if (begin.type === 'index' && lastIndex(specs[i], begin.index, args) >= args.count) return;
    }
    for (let i = 0; i < specs.length; i++) {
      const { begin, find } = specs[i];
      if (begin.type !== 'index' || find.type === 'unknown') continue;
      const last = lastIndex(specs[i], begin.index, args);
      const first = find.type === 'keynum' ? begin.index + 1 : begin.index;
      for (let index = first; index <= last; index += find.step)
        this.add(args.at(index), isChannel);
    }
  };

  private add(key: Slice, isChannel: boolean): void {
    if (this.db !== undefined) return isChannel ? undefined : this.find(this.db, key);
    const slot = keySlot(key);
    if (this.slot === NO_SLOT) this.slot = slot;
    else if (this.slot !== slot) this.crossesSlots = true;
    if (!isChannel) this.onlyChannels = false;
  }

  private find(db: Database, key: Slice): void {
    if (db.holds(key)) this.present++;
    else this.missing++;
    const { first } = this;
    if (this.present + this.missing === 1) point(first, key.view, key.start, key.length);
    else this.several ||= !equalSlices(first, key);
  }
}
