import {
  NO_ENTRY,
  type KeyEvent,
  type Keyspace,
  type Slice,
  type WriteObserver,
} from '@tiny-redis/keyspace/internal';

/** For the LRM policies: a key's clock tells when it last changed, and reading it does not count. */
export class ModificationTimes implements WriteObserver {
  constructor(private readonly keyspace: Keyspace) {}

  keep(wanted: boolean): void {
    const { access, writes } = this.keyspace;
    access.ignoresUses = wanted;
    if (wanted) writes.observe(this);
    else writes.unobserve(this);
  }

  onEvent(db: number, key: Slice, event: KeyEvent): void {
    if (!event.modifies) return;
    const { databases, storage, access } = this.keyspace;
    const entry = databases[db].index.find(key, storage.hasher.hash(key));
    if (entry !== NO_ENTRY) access.setIdleSeconds(entry, 0);
  }
}
