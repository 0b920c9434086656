import type { Bytes, ValuePage } from '../src/page/wire.ts';
import { show } from './bytes.ts';
import { byId, element, notice, table } from './dom.ts';
import { expiry, memory, plural, sizeOf } from './format.ts';
import { Pager } from './pager.ts';
import { Task, type Server } from './server.ts';

function contentOf({ columns, rows, ttls, note }: ValuePage): HTMLElement {
  if (note !== undefined) return notice(note);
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
        facts.type === facts.encoding ? facts.type : `${facts.type} (${facts.encoding})`,
        sizeOf(facts),
        `${memory(facts.memory)} in memory`,
        facts.ttl === null ? 'no expiry' : `expires ${expiry(facts.ttl)}`,
      ].join(' · ');
      this.part.replaceChildren(contentOf(page));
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
