import type { PrefixCounts } from '../src/page/wire.ts';
import { show } from './bytes.ts';
import { button, byId, element } from './dom.ts';
import { count } from './format.ts';
import { Task, type Server } from './server.ts';

const SHOWN = 30;
/** Where each key has a prefix of its own, later ones are not counted. */
const KEPT = 20_000;

/** The prefixes one level down. A walk's order is random, so its start is a fair sample. */
export class PrefixView {
  private readonly bar = byId('prefixes');
  /** The list of keys shows the same error. */
  private readonly task = new Task(() => this.bar.replaceChildren());

  constructor(
    private readonly server: Server,
    private readonly choose: (prefix: string) => void,
  ) {}

  load(db: string, prefix: string, { whole = false } = {}): void {
    this.task.start(async (signal) => {
      const totals = new Map<string, number>();
      let from: string | undefined = '';
      do {
        const step: PrefixCounts = await this.server.get('prefixes', { db, prefix, from }, signal);
        for (const [part, keys] of step.counts) {
          if (totals.size < KEPT || totals.has(part))
            totals.set(part, (totals.get(part) ?? 0) + keys);
        }
        from = step.next;
        const buttons = this.buttons(prefix, totals, step.progress);
        const share = `${Math.floor(step.progress * 100)}%`;
        if (from !== undefined) {
          const countAll = (): void => this.load(db, prefix, { whole: true });
          const text = whole ? `Counting: ${share}` : `From a ${share} sample. Count all`;
          buttons.push(button(countAll, text));
        }
        const hadFocus = this.bar.contains(document.activeElement);
        this.bar.replaceChildren(...buttons);
        if (hadFocus) buttons.at(0)?.focus();
      } while (whole && from !== undefined);
    });
  }

  private buttons(prefix: string, totals: Map<string, number>, progress: number): HTMLElement[] {
    const largest = [...totals].sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1)).slice(0, SHOWN);
    const buttons = largest.map(([part, keys]) => {
      // One key in a sample may be the only one of its kind.
      const estimate =
        keys < 10 ? `${keys}+` : `≈${count(Number((keys / progress).toPrecision(2)))}`;
      const figure = element('span', 'quiet', progress === 1 ? count(keys) : estimate);
      const name = show({ head: part, length: part.length });
      return button(() => this.choose(prefix + part), name, ' ', figure);
    });
    const parent = prefix.slice(0, prefix.slice(0, -1).lastIndexOf(':') + 1);
    return prefix === '' ? buttons : [button(() => this.choose(parent), '← Up'), ...buttons];
  }
}
