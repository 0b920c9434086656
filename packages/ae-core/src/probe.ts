import type { Span, Tracer } from './api.ts';
import { monotonicNow } from './clock.ts';

/** A loop's line to one tracer. A step keeps the probe that it started with. */
export class Probe {
  private sleep: { start: number; timeoutMs: number } | undefined = undefined;

  constructor(
    private tracer: Tracer | undefined,
    private readonly fail: (error: unknown) => void,
  ) {}

  report(span: Span): void {
    const { tracer } = this;
    try {
      tracer?.(span);
    } catch (error) {
      this.fail(error);
    }
  }

  /** Silences the steps that are still under way. */
  disconnect(): void {
    this.tracer = undefined;
  }

  /** An attached loop sleeps by returning to Node, so that step has no call to wrap. */
  startSleep(timeoutMs: number): void {
    this.sleep = { start: monotonicNow(), timeoutMs };
  }

  endSleep(): void {
    const { sleep } = this;
    this.forgetSleep();
    if (sleep !== undefined) this.report({ kind: 'sleep', ...sleep, end: monotonicNow() });
  }

  forgetSleep(): void {
    this.sleep = undefined;
  }
}
