import { SpanRing } from '@tiny-redis/ae-core/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Job } from '../../core/cron.ts';
import type { Command } from '../../core/dispatch/command.ts';
import type { Parts } from './directives.ts';

export type RecordingParts = Parts<'loop' | 'dispatcher' | 'cron' | 'clock'>;

/** The loop's steps, with the commands and cron jobs inside them, from now until `stop`. */
export class Recording {
  private readonly ring: SpanRing;
  private readonly labels = new Map<Command | Job, number>();

  constructor(
    private readonly parts: RecordingParts,
    capacity: number,
  ) {
    const { loop, cron, dispatcher } = parts;
    this.ring = new SpanRing(capacity);
    loop.setTracer(this.ring.record);
    cron.tracer = (job, start, end) => this.ring.add(this.labelOf('cron', job), start, end);
    dispatcher.beforeUnit.add(this.beforeUnit);
    // First, while the clock still holds the reading that ended the command.
    dispatcher.afterCall.listeners = [this.afterCall, ...dispatcher.afterCall.listeners];
  }

  stop(): SpanRing {
    const { loop, cron, dispatcher } = this.parts;
    loop.setTracer(undefined);
    cron.tracer = undefined;
    dispatcher.beforeUnit.remove(this.beforeUnit);
    dispatcher.afterCall.remove(this.afterCall);
    return this.ring;
  }

  /** A command is timed from the clock's last reading, which may predate the step it runs in. */
  private readonly beforeUnit = (): void => this.parts.clock.measure();

  private readonly afterCall = (_client: Client, command: Command, ms: number): void => {
    const end = this.parts.clock.elapsed;
    this.ring.add(this.labelOf('command', command), end - ms, end);
  };

  private labelOf(category: string, source: Command | Job): number {
    let label = this.labels.get(source);
    if (label === undefined) {
      label = this.ring.label(category, source.name);
      this.labels.set(source, label);
    }
    return label;
  }
}
