import type { Slice } from '@tiny-redis/keyspace/internal';
import { randomId } from '../../base/random-id.ts';
import { Hooks } from '../../base/hooks.ts';
import type { Ledger } from '../../core/ledger.ts';
import { Backlog } from './backlog.ts';
import type { Settings } from './directives.ts';

const NO_ID = '0'.repeat(40);

/**
 * Where this server's data stands in a stream of writes. An id names a stream, and an offset counts
 * its bytes; two servers that agree on both hold the same data. A primary appends its own effects,
 * and a replica the very bytes that it has applied.
 */
export class History {
  offset = 0;
  /** The stream that this one continues, which it matches before byte number `formerEnd`. */
  formerId: string = NO_ID;
  formerEnd = -1;
  /** Without one, nobody could continue the stream, and the offset stands still. */
  backlog: Backlog | undefined = undefined;
  /** The database that the stream has selected, for a replica that takes it up here. */
  selectedDb = 0;
  readonly onAppend = new Hooks<(bytes: Slice) => void>();

  private currentId: string | undefined = undefined;

  constructor(
    private readonly settings: Pick<Settings, 'replBacklogSize'>,
    private readonly ledger: Ledger,
  ) {}

  /** Made when first asked for, since loading the source of randomness would slow every start. */
  get id(): string {
    return (this.currentId ??= randomId());
  }

  append(bytes: Slice): void {
    this.backlog?.append(bytes, this.settings.replBacklogSize);
    this.offset += bytes.length;
    const { listeners } = this.onAppend;
    for (let i = 0; i < listeners.length; i++) listeners[i](bytes);
  }

  /** Takes up a stream that has nothing to do with the one so far. */
  restart(id: string = randomId(), offset: number = this.offset): void {
    this.rename(id);
    this.offset = offset;
    this.backlog?.release();
    this.backlog = new Backlog(this.ledger);
  }

  /** Goes on under another id, and disowns the earlier ones. */
  rename(id: string = randomId()): void {
    this.currentId = id;
    this.formerId = NO_ID;
    this.formerEnd = -1;
  }

  /** Goes on under another id, as after a promotion. Replicas of the old id can still continue. */
  branch(id: string = randomId()): void {
    this.formerId = this.id;
    this.formerEnd = this.offset + 1;
    this.currentId = id;
  }

  /** Drops the backlog. The data may now change unrecorded, so the ids go with it. */
  forget(): void {
    this.restart();
    this.backlog = undefined;
  }

  /** What a replica lacks that wants byte number `next` (from 1) of a stream, if that is known. */
  since(id: string, next: number): Slice[] | undefined {
    const related = id === this.id || (id === this.formerId && next <= this.formerEnd);
    const missing = this.offset + 1 - next;
    if (!related || this.backlog === undefined) return undefined;
    return missing >= 0 && missing <= this.backlog.length ? this.backlog.tail(missing) : undefined;
  }
}
