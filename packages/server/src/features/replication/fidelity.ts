import {
  EXPIRED,
  type KeyEvent,
  type Slice,
  type WriteObserver,
} from '@tiny-redis/keyspace/internal';
import type { Parts } from './directives.ts';
import type { Role } from './role.ts';

/** Knows whether the data is what the stream alone has made it, as a saved offset must promise. */
export class Fidelity implements WriteObserver {
  /** Something else has changed the data. Only a full sync undoes that, not a promotion. */
  private altered = false;
  /** Whether the data may be ahead of the history, in the middle of the primary's commands. */
  private applying = false;
  private follows = false;
  /** The count of changes when the stream last accounted for all of them. */
  private accounted = 0;

  constructor(
    private readonly parts: Parts<'keyspace' | 'dispatcher'>,
    private readonly role: Role,
  ) {}

  get holds(): boolean {
    if (this.applying) return false;
    this.review();
    return !this.altered && this.role.divergence === undefined;
  }

  /** A primary's changes are its stream, so only a replica's need watching. */
  setFollowing(follows: boolean): void {
    if (follows === this.follows) return;
    this.review();
    this.follows = follows;
    this.account();
  }

  beginApplying(): void {
    this.review();
    this.applying = true;
  }

  endApplying(): void {
    this.applying = false;
    this.account();
  }

  /** A client that the primary's command has woken writes, and would hide among that one's changes. */
  noteWrite(): void {
    this.altered = true;
  }

  /** The data has been replaced by a full sync's or a file's. */
  reset(): void {
    this.altered = false;
    this.account();
  }

  /** Eviction and expiry do not count as changes. */
  onEvent(_db: number, _key: Slice, event: KeyEvent): void {
    if (event.class !== 'e' && event !== EXPIRED) return;
    if (this.parts.dispatcher.current?.replaying !== true) this.altered = true;
  }

  private review(): void {
    if (this.follows && this.parts.keyspace.writes.changes !== this.accounted) this.altered = true;
  }

  private account(): void {
    this.accounted = this.parts.keyspace.writes.changes;
  }
}
