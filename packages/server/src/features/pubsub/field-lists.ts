import {
  newSlice,
  writeSlice,
  type FieldCollector,
  type KeyEvent,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { sliceOf } from '@tiny-redis/resp/internal';

const COLON = 0x3a;
const ZERO = 0x30;

/** Fields as a message carries them, such as `1:a,2:bc`. They lie outside V8's heap. */
export class FieldList {
  private room = newSlice(64);
  private length = 0;

  get text(): Slice {
    return { view: this.room.view, start: 0, length: this.length };
  }

  add(field: Slice): void {
    this.append(sliceOf(`${this.length === 0 ? '' : ','}${field.length}:`));
    this.append(field);
  }

  *fields(): Generator<Slice, void> {
    const { view } = this.room;
    for (let at = 0; at < this.length;) {
      let length = 0;
      while (view.getUint8(at) !== COLON) length = length * 10 + view.getUint8(at++) - ZERO;
      yield { view, start: at + 1, length };
      at += length + 2;
    }
  }

  private append(bytes: Slice): void {
    const end = this.length + bytes.length;
    if (end > this.room.length) {
      const room = newSlice(Math.max(end, 2 * this.length));
      writeSlice(this.text, room.view, 0);
      this.room = room;
    }
    writeSlice(bytes, this.room.view, this.length);
    this.length = end;
  }
}

/** The fields that wait for their events. One command may gather for several events at once. */
export class FieldLists implements FieldCollector {
  private readonly lists = new Map<KeyEvent, FieldList>();

  note(event: KeyEvent, field: Slice): void {
    let list = this.lists.get(event);
    if (list === undefined) this.lists.set(event, (list = new FieldList()));
    list.add(field);
  }

  take(event: KeyEvent): FieldList | undefined {
    const list = this.lists.get(event);
    if (list !== undefined) this.lists.delete(event);
    return list;
  }

  /** A command that fails may leave fields whose event never comes. */
  readonly clear = (): void => {
    if (this.lists.size > 0) this.lists.clear();
  };
}
