import type { Call, Frame } from '../src/page/wire.ts';
import { show } from './bytes.ts';
import { byId, element, notice, table, type Child } from './dom.ts';
import { count, duration, timeOfDay } from './format.ts';

const KEPT_CALLS = 200;

function rowOf({ time, client, words, wordCount, ms }: Call): Child[] {
  const [name, ...rest] = words.map((word) => show(word));
  const line = element('span', '', element('b', '', name), ...rest.flatMap((word) => [' ', word]));
  const more = wordCount - words.length;
  if (more > 0) line.append(element('span', 'quiet', ` … ${count(more)} more`));
  line.title = line.textContent;
  return [timeOfDay(time), line, client, ms === null ? 'blocked' : duration(ms)];
}

function listOf(calls: readonly Call[] | null, command: string, ifEmpty: string): HTMLElement {
  if (calls === null) return notice(`This user may not run ${command}.`);
  if (calls.length === 0) return notice(ifEmpty);
  return table(
    [
      ['Time', 'quiet short optional'],
      ['Command', 'data wide clipped'],
      ['Client', 'quiet short optional'],
      ['Took', 'quiet number'],
    ],
    calls.map(rowOf),
  );
}

/** The commands as they run, and the slow log. Both have the newest first. */
export class CallsView {
  private calls: readonly Call[] | null = [];
  private slowLog: readonly Call[] | null = [];
  private missed = 0;
  /** A list that has not changed is left alone, so that its text can be selected. */
  private drawn: { calls?: unknown; slowLog?: unknown } = {};

  add({ feed, slowLog }: Frame): void {
    if (slowLog !== undefined) this.slowLog = slowLog;
    if (feed === null) this.calls = null;
    else if (feed.calls.length > 0 || this.calls === null) {
      this.calls = [...feed.calls.toReversed(), ...(this.calls ?? [])].slice(0, KEPT_CALLS);
      this.missed = feed.missed;
    }
  }

  draw(): void {
    const { calls, slowLog, missed, drawn } = this;
    this.drawn = { calls, slowLog };
    byId('feed-note').textContent = missed > 0 ? `a sample: ${count(missed)} more ran` : '';
    if (calls !== drawn.calls) {
      const list = listOf(calls, 'MONITOR', 'Commands appear here as clients send them.');
      byId('feed-calls').replaceChildren(list);
    }
    if (slowLog !== drawn.slowLog) {
      const ifEmpty = 'No command has taken longer than slowlog-log-slower-than.';
      byId('slow-calls').replaceChildren(listOf(slowLog, 'SLOWLOG GET', ifEmpty));
    }
  }
}
