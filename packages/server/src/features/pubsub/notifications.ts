import {
  bytesAt,
  DELETED,
  emptySlice,
  FIELDS_EXPIRED,
  keyEvent,
  newSlice,
  point,
  writeSlice,
  type KeyEvent,
  type OverwriteObserver,
  type Slice,
  type WriteObserver,
} from '@tiny-redis/keyspace/internal';
import { sliceOf } from '@tiny-redis/resp/internal';
import { eventLettersIn, expandEventLetters, type Parts } from './directives.ts';
import { FieldLists, type FieldList } from './field-lists.ts';
import type { PubSub } from './pubsub.ts';

/** A channel name that fits is put together without allocating. */
const SCRATCH_BYTES = 512;
const NEWLINE = 0x0a;

function concatenate(...parts: (Slice | string)[]): Slice {
  const slices = parts.map((part) => (typeof part === 'string' ? sliceOf(part) : part));
  const whole = newSlice(slices.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const slice of slices) {
    writeSlice(slice, whole.view, at);
    at += slice.length;
  }
  return whole;
}

const OVERWRITTEN = keyEvent('overwritten', 'o', false);
const TYPE_CHANGED = keyEvent('type_changed', 'c', false);

/** Publishes the events of keys. It is on the write path only while somebody could hear one. */
export class Notifications implements WriteObserver, OverwriteObserver {
  private letters = '';
  private readonly prefixes: { keyspace: Slice; keyevent: Slice }[] = [];
  private readonly names = new Map<string, Slice>();
  private readonly fields = new FieldLists();
  private readonly scratch = newSlice(SCRATCH_BYTES).view;
  private readonly channel = emptySlice();

  constructor(
    private readonly pubsub: PubSub,
    private readonly parts: Parts<'config' | 'keyspace' | 'dispatcher' | 'release'>,
  ) {
    parts.config.onChange(['notifyKeyspaceEvents'], () => this.configure());
    if (parts.config.values.notifyKeyspaceEvents !== '') this.configure();
    pubsub.onUseChange.add(() => this.adjust());
  }

  onEvent(db: number, key: Slice, event: KeyEvent): void {
    const { letters, pubsub } = this;
    const fields = this.fields.take(event);
    // A hash's last field may expire with no event but the key's.
    if (event === DELETED) this.fields.take(FIELDS_EXPIRED);
    if (event.name === '' || !letters.includes(event.class)) return;
    const name = this.nameOf(event);
    const { keyspace, keyevent } = (this.prefixes[db] ??= {
      keyspace: sliceOf(`__keyspace@${db}__:`),
      keyevent: sliceOf(`__keyevent@${db}__:`),
    });
    if (letters.includes('K')) pubsub.publish(this.join(keyspace, key), name);
    if (letters.includes('E')) pubsub.publish(this.join(keyevent, name), key);
    if (fields !== undefined) this.publishFields(db, key, event.name, fields);
  }

  onOverwrite(db: number, key: Slice, typeChanged: boolean): void {
    this.onEvent(db, key, OVERWRITTEN);
    if (typeChanged) this.onEvent(db, key, TYPE_CHANGED);
  }

  private publishFields(db: number, key: Slice, event: string, list: FieldList): void {
    const { letters, pubsub } = this;
    const { text } = list;
    if (letters.includes('S')) {
      pubsub.publish(concatenate(`__subkeyspace@${db}__:`, key), concatenate(`${event}|`, text));
    }
    if (letters.includes('T')) {
      const message = concatenate(`${key.length}:`, key, '|', text);
      pubsub.publish(sliceOf(`__subkeyevent@${db}__:${event}`), message);
    }
    // A newline in the key would hide where the field begins.
    if (letters.includes('I') && !bytesAt(key.view, key.start, key.length).includes(NEWLINE)) {
      const prefix = concatenate(`__subkeyspaceitem@${db}__:`, key, '\n');
      const message = sliceOf(event);
      for (const field of list.fields()) pubsub.publish(this.join(prefix, field), message);
    }
    if (letters.includes('V')) {
      pubsub.publish(concatenate(`__subkeyspaceevent@${db}__:${event}|`, key), text);
    }
  }

  private configure(): void {
    const { config, release } = this.parts;
    const given = config.values.notifyKeyspaceEvents;
    const letters = eventLettersIn(release, given);
    if (letters === given) this.adjust();
    else config.set([['notify-keyspace-events', letters]]);
  }

  private adjust(): void {
    const {
      config,
      keyspace: { writes },
      dispatcher,
    } = this.parts;
    this.letters = expandEventLetters(config.values.notifyKeyspaceEvents);
    const { letters, fields } = this;
    const wanted = this.pubsub.inUse && /[KESTIV]/.test(letters) && /[^KESTIV]/.test(letters);
    if (wanted) writes.observe(this);
    else writes.unobserve(this);
    writes.overwrites = wanted && /[oc]/.test(letters) ? this : undefined;
    writes.fields = wanted && /[STIV]/.test(letters) ? fields : undefined;
    fields.clear();
    dispatcher.afterUnit[writes.fields ? 'add' : 'remove'](fields.clear);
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
