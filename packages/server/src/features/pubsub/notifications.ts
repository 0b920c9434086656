import {
  emptySlice,
  newSlice,
  point,
  writeSlice,
  type KeyEvent,
  type Slice,
  type WriteObserver,
} from '@tiny-redis/keyspace/internal';
import { sliceOf } from '@tiny-redis/resp/internal';
import { expandEventLetters, type Parts } from './directives.ts';
import type { PubSub } from './pubsub.ts';

/** A channel name that fits is put together without allocating. */
const SCRATCH_BYTES = 512;

/** Publishes the events of keys. It is on the write path only while somebody could hear one. */
export class Notifications implements WriteObserver {
  private letters = '';
  private readonly prefixes: { keyspace: Slice; keyevent: Slice }[] = [];
  private readonly names = new Map<string, Slice>();
  private readonly scratch = newSlice(SCRATCH_BYTES).view;
  private readonly channel = emptySlice();

  constructor(
    private readonly pubsub: PubSub,
    private readonly parts: Parts<'config' | 'keyspace'>,
  ) {
    parts.config.onChange(['notifyKeyspaceEvents'], () => this.adjust());
    pubsub.onUseChange.add(() => this.adjust());
  }

  onEvent(db: number, key: Slice, event: KeyEvent): void {
    const { letters, pubsub } = this;
    if (event.name === '' || !letters.includes(event.class)) return;
    const name = this.nameOf(event);
    const { keyspace, keyevent } = (this.prefixes[db] ??= {
      keyspace: sliceOf(`__keyspace@${db}__:`),
      keyevent: sliceOf(`__keyevent@${db}__:`),
    });
    if (letters.includes('K')) pubsub.publish(this.join(keyspace, key), name);
    if (letters.includes('E')) pubsub.publish(this.join(keyevent, name), key);
  }

  private adjust(): void {
    const { config, keyspace } = this.parts;
    this.letters = expandEventLetters(config.values.notifyKeyspaceEvents);
    const wanted = /[KE]/.test(this.letters) && /[^KE]/.test(this.letters);
    if (wanted && this.pubsub.inUse) keyspace.writes.observe(this);
    else keyspace.writes.unobserve(this);
  }

  private nameOf({ name }: KeyEvent): Slice {
    let bytes = this.names.get(name);
    if (bytes === undefined) this.names.set(name, (bytes = sliceOf(name)));
    return bytes;
  }

  private join(prefix: Slice, rest: Slice): Slice {
    const length = prefix.length + rest.length;
    const channel =
      length > SCRATCH_BYTES ? newSlice(length) : point(this.channel, this.scratch, 0, length);
    writeSlice(prefix, channel.view, 0);
    writeSlice(rest, channel.view, prefix.length);
    return channel;
  }
}
