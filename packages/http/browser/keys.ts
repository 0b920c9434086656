import type { Figures, KeyPage } from '../src/page/wire.ts';
import { show, toBytes, toText } from './bytes.ts';
import { button, byId, notice, table, type Child } from './dom.ts';
import { expiry, plural, sizeOf, typeOf } from './format.ts';
import { Pager } from './pager.ts';
import { PrefixView } from './prefixes.ts';
import { Task, type Server } from './server.ts';
import { ValueView } from './value.ts';

/** A page goes on searching until it has so many keys. */
const ENOUGH_KEYS = 50;

type Key = KeyPage['keys'][number];

/** The keys under a prefix. They are read only when asked for, since reading sends commands. */
export class KeysView {
  private prefix = '';
  private readonly db = byId<HTMLSelectElement>('db');
  private readonly input = byId<HTMLInputElement>('prefix');
  private readonly list = byId('key-list');
  private readonly pager = new Pager(byId('key-pager'), (from) => this.load(from));
  private readonly prefixes: PrefixView;
  private readonly value: ValueView;
  private readonly task = new Task((message) => {
    this.list.replaceChildren(notice(message));
    this.pager.arrive(undefined, '');
  });

  constructor(private readonly server: Server) {
    this.value = new ValueView(server);
    this.prefixes = new PrefixView(server, (prefix) => {
      this.prefix = prefix;
      this.input.value =
        toText(prefix) ?? show({ head: prefix, length: prefix.length }).textContent;
      this.search();
    });
    this.db.add(new Option('db 0', '0'));
    this.db.addEventListener('change', () => this.search());
    this.input.addEventListener('input', () => {
      this.prefix = toBytes(this.input.value);
      if (this.prefix === '') this.search();
    });
    byId('search').addEventListener('submit', (event) => {
      event.preventDefault();
      this.refresh();
    });
    this.list.addEventListener('keydown', (event) => this.moveFocus(event));
  }

  refresh(): void {
    this.search();
    this.value.refresh();
  }

  /** A database is offered from when it first has a key. */
  offer(databases: Figures['databases']): void {
    for (const [id] of databases) {
      const later = [...this.db.options].find(({ value }) => Number(value) >= id);
      if (later?.value !== String(id)) this.db.add(new Option(`db ${id}`, String(id)), later);
    }
  }

  private search(): void {
    this.prefixes.load(this.db.value, this.prefix);
    this.pager.restart();
  }

  private load(start: string): void {
    const query = { db: this.db.value, prefix: this.prefix };
    this.task.start(async (signal) => {
      const keys: Key[] = [];
      let from: string | undefined = start;
      while (from !== undefined && keys.length < ENOUGH_KEYS) {
        const step: KeyPage = await this.server.get('keys', { ...query, from }, signal);
        keys.push(...step.keys);
        from = step.next;
        this.pager.status.textContent = `Searching: ${Math.floor(step.progress * 100)}%`;
      }
      this.draw(query.db, keys);
      const order = start === '' && from === undefined ? '' : ', as SCAN met them';
      this.pager.arrive(from, plural(keys.length, 'key') + order);
    });
  }

  private draw(db: string, keys: Key[]): void {
    const { compare } = new Intl.Collator('en', { numeric: true });
    keys.sort((a, b) => compare(a.name.head, b.name.head));
    const list = table(
      [
        ['Key', 'data wide'],
        ['Type', 'short'],
        ['Size', 'number optional'],
        ['Expires', 'number'],
      ],
      keys.map((key, index) => this.rowOf(db, key, index)),
    );
    this.list.replaceChildren(keys.length > 0 ? list : notice('No keys here.'));
    this.list.scrollTop = 0;
  }

  private rowOf(db: string, { name, facts }: Key, index: number): Child[] {
    const label = show({ head: name.head.slice(0, 200), length: name.length });
    const open = button(() => {
      this.list.querySelector('[aria-current]')?.removeAttribute('aria-current');
      open.ariaCurrent = 'true';
      this.value.open(db, name);
    }, label);
    // Tab stops once in the list, and the arrows move within it.
    open.tabIndex = index === 0 ? 0 : -1;
    return facts
      ? [open, typeOf(facts), sizeOf(facts), expiry(facts.ttl)]
      : [open, 'denied', '', ''];
  }

  private moveFocus(event: KeyboardEvent): void {
    const buttons = [...this.list.querySelectorAll('button')];
    const at = buttons.indexOf(event.target as HTMLButtonElement);
    const places = { ArrowUp: at - 1, ArrowDown: at + 1, Home: 0, End: buttons.length - 1 };
    const target = buttons[places[event.key as keyof typeof places]] as HTMLElement | undefined;
    if (target === undefined) return;
    event.preventDefault();
    for (const each of buttons) each.tabIndex = each === target ? 0 : -1;
    target.focus();
  }
}
