import type { Bytes, KeyFacts, ValuePage } from '../src/page/wire.ts';
import { show } from './bytes.ts';
import { byId, element, notice, table } from './dom.ts';
import { expiry, isOfModule, memory, plural, sizeOf, typeOf } from './format.ts';
import { Pager } from './pager.ts';
import { Task, type Server } from './server.ts';

function kindOf(facts: KeyFacts): string[] {
  const { type, encoding } = facts;
  if (isOfModule(facts)) return [`${typeOf(facts)} (${type})`];
  return [type === encoding ? type : `${type} (${encoding})`, sizeOf(facts)];
}

function contentOf(page: ValuePage): HTMLElement[] {
  const { note, rows } = page;
  if (note === undefined) return [rowsOf(page)];
  return rows.length > 0 ? [rowsOf(page), notice(note)] : [notice(note)];
}

function rowsOf({ columns, rows, ttls }: ValuePage): HTMLElement {
  if (columns.length === 0) return element('p', 'data', show(rows[0][0], { lines: true }));
  const titles = columns.map(
    (title, i) => [title, i === columns.length - 1 ? 'data wide' : 'data'] as const,
  );
  return table(
    ttls ? [...titles, ['Expires', 'quiet number']] : titles,
    rows.map((cells, row) => [
      ...cells.map((cell) => show(cell, { lines: true })),
      ...(ttls ? [expiry(ttls[row])] : []),
    ]),
  );
}

/** One key's value, a part at a time. */
export class ValueView {
  private key: { db: string; name: Bytes } | undefined = undefined;
  private readonly part = byId('value-part');
  private readonly pager = new Pager(byId('value-pager'), (from) => this.load(from));
  private readonly task = new Task((message) => this.say(message));

  constructor(private readonly server: Server) {
    this.say('Choose a key to see its value.');
  }

  open(db: string, name: Bytes): void {
    this.key = { db, name };
    byId('value-name').replaceChildren(show(name));
    this.refresh();
    byId('value').scrollIntoView({ block: 'nearest' });
  }

  refresh(): void {
    if (this.key !== undefined) this.pager.restart();
  }

  private load(from: string): void {
    const { db, name } = this.key!;
    this.task.start(async (signal) => {
      if (name.length > name.head.length) return this.say('This name is too long to look up here.');
      const page = await this.server.get<ValuePage>('value', { db, key: name.head, from }, signal);
      const { facts, columns, rows } = page;
      byId('value-facts').textContent = [
        ...kindOf(facts),
        `${memory(facts.memory)} in memory`,
        facts.ttl === null ? 'no expiry' : `expires ${expiry(facts.ttl)}`,
      ].join(' · ');
      this.part.replaceChildren(...contentOf(page));
      this.part.scrollTop = 0;
      const isString = columns.length === 0 && rows.length > 0;
      const shown = isString ? memory(rows[0][0].length) : plural(rows.length, 'row');
      this.pager.arrive(page.next, from === '' && page.next === undefined ? '' : shown);
    });
  }

  private say(message: string): void {
    byId('value-facts').textContent = '';
    this.part.replaceChildren(notice(message));
    this.pager.arrive(undefined, '');
  }
}
