/** Writes a value that is one text again, with its changes. */
import type { Slice } from '@tiny-redis/keyspace/internal';
import type { JsonNode } from '../node.ts';
import { COLON, COMMA, OPEN_OBJECT } from '../text/characters.ts';
import { Output } from '../text/output.ts';
import { ItemChanges, type Change, type ItemSink } from './change.ts';

export function changedText(change: Change): Slice {
  if (change.replacement !== undefined) return change.replacement;
  const { node } = change;
  const items = new FlatItems(node);
  const changes = new ItemChanges(change);
  for (let item = node.first(); item; item = item.next()) changes.pass(item, items);
  changes.insertUpTo(Infinity, items);
  for (const { name, value } of change.members?.values() ?? []) items.add(name, value);
  return items.finish();
}

export function nameOf(item: JsonNode): Slice | undefined {
  return item.parent?.lead === OPEN_OBJECT ? item.quotedName() : undefined;
}

class FlatItems implements ItemSink {
  private readonly output = new Output();

  constructor(private readonly container: JsonNode) {
    this.output.reserve(container.end - container.start + 32);
    this.output.byte(container.lead);
  }

  keep(item: JsonNode): void {
    this.next().copy(item.view, item.itemStart, item.end);
  }

  drop(): void {
    // It is just not copied.
  }

  rewrite(change: Change): void {
    this.add(nameOf(change.node), changedText(change));
  }

  add(name: Slice | undefined, value: Slice): void {
    const output = this.next();
    if (name !== undefined) {
      output.slice(name);
      output.byte(COLON);
    }
    output.slice(value);
  }

  finish(): Slice {
    const { view, end } = this.container;
    this.output.copy(view, end - 1, end);
    return this.output.from(0);
  }

  private next(): Output {
    if (this.output.length > 1) this.output.byte(COMMA);
    return this.output;
  }
}
