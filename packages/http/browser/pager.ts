import { button, element } from './dom.ts';

/** Previous and Next, over cursors that only lead forwards. */
export class Pager {
  readonly status = element('span', 'quiet');

  private trail = [''];
  private next: string | undefined = undefined;
  private readonly back = button(() => this.go(this.trail.slice(0, -1)), 'Previous');
  private readonly on = button(() => {
    if (this.next !== undefined) this.go([...this.trail, this.next]);
  }, 'Next');

  constructor(
    bar: HTMLElement,
    private readonly load: (from: string) => void,
  ) {
    this.status.role = 'status';
    this.back.hidden = this.on.hidden = true;
    bar.append(this.status, this.back, this.on);
  }

  restart(): void {
    this.go(['']);
  }

  /** A page has come, or has failed. */
  arrive(next: string | undefined, text: string): void {
    const page = this.trail.length;
    const isAll = page === 1 && next === undefined;
    this.next = next;
    this.status.textContent = isAll || text === '' ? text : `Page ${page}: ${text}`;
    this.back.hidden = this.on.hidden = isAll;
    // A button that is really disabled would lose the focus.
    this.back.ariaDisabled = String(page === 1);
    this.on.ariaDisabled = String(next === undefined);
  }

  private go(trail: string[]): void {
    if (trail.length === 0) return;
    this.trail = trail;
    this.next = undefined;
    this.load(trail.at(-1)!);
  }
}
