import type { Needed } from '../needs.ts';

/** Changes to the data and the role. The bus is served during a load, and these wait for its end. */
export class Chores {
  private readonly waiting: (() => void)[] = [];

  constructor(private readonly loading: Needed['persistence']['loading']) {}

  run(chore: () => void): void {
    this.waiting.push(chore);
    this.catchUp();
  }

  catchUp(): void {
    while (this.waiting.length > 0 && !this.loading.incomplete) this.waiting.shift()!();
  }
}
