import type { CoreParts } from '../../core/core.ts';
import type { Tls } from '../tls/tls.ts';
import {
  openPlainLine,
  Target,
  unreachable,
  type Address,
  type Batch,
  type Outcome,
} from './target.ts';

export type TargetsParts = CoreParts<'clock' | 'cron' | 'info' | 'lifecycle' | 'loop'>;

const MOST_IDLE = 64;
const IDLE_MS = 10_000;

function nameOf({ host, port, secure }: Address): string {
  return `${secure ? 'tls' : 'tcp'} ${host}:${port}`;
}

/** Whether a kept connection turned out to have been closed, so that a new one is worth a try. */
function wasStale({ failure, replies, timedOut }: Outcome): boolean {
  return failure !== undefined && replies.length === 0 && !timedOut;
}

/** MIGRATE's connections. Each is kept for a while, since keys mostly move in long series. */
export class Targets {
  /** The longest unused comes first. */
  private readonly idle = new Map<string, { target: Target; since: number }>();
  private readonly open = new Set<Target>();

  constructor(
    private readonly parts: TargetsParts,
    private readonly tls: Tls,
  ) {
    parts.info.add('Stats', () => ({ migrate_cached_sockets: this.idle.size }));
    parts.cron.add({ name: 'idle MIGRATE connections', periodMs: 1000, run: () => this.trim() });
    parts.lifecycle.onStop.add(() => this.open.forEach((target) => this.close(target)));
  }

  exchangeNow(address: Address, batch: Batch): Outcome {
    for (const [target, kept] of this.attempts(address)) {
      const outcome = this.release(address, target, target.exchangeNow(batch));
      if (!kept || !wasStale(outcome)) return outcome;
    }
    return unreachable();
  }

  async exchange(address: Address, batch: Batch): Promise<Outcome> {
    for (const [target, kept] of this.attempts(address)) {
      const outcome = this.release(address, target, await target.exchange(batch));
      if (!kept || !wasStale(outcome)) return outcome;
    }
    return unreachable();
  }

  private *attempts(address: Address): Generator<[target: Target, kept: boolean]> {
    const kept = this.idle.get(nameOf(address));
    this.idle.delete(nameOf(address));
    if (kept !== undefined) yield [kept.target, true];
    let target: Target;
    try {
      const { backend } = this.parts.loop;
      target = new Target(
        address.secure ? this.tls.openLine(address) : openPlainLine(address, backend),
      );
    } catch {
      return;
    }
    this.open.add(target);
    yield [target, false];
  }

  private release(address: Address, target: Target, outcome: Outcome): Outcome {
    if (outcome.failure !== undefined || this.idle.has(nameOf(address))) {
      this.close(target);
    } else {
      this.idle.set(nameOf(address), { target, since: this.parts.clock.elapsed });
      this.trim();
    }
    return outcome;
  }

  private trim(): void {
    for (const [name, { target, since }] of this.idle) {
      if (this.idle.size <= MOST_IDLE && this.parts.clock.elapsed - since < IDLE_MS) return;
      this.idle.delete(name);
      this.close(target);
    }
  }

  private close(target: Target): void {
    if (this.open.delete(target)) target.close();
  }
}
