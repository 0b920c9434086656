import { closeSync, fsync, openSync, writeFile } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import type { TraceRecorder } from '@tiny-redis/ae-core';
import type { Log } from '../../base/log.ts';
import { discardFile, moveIntoPlace, replaceFile } from '../../base/files/durable-files.ts';

interface Trace {
  readonly spans: TraceRecorder;
  readonly path: string;
  readonly aside: string;
}

function asideOf(path: string): string {
  return join(dirname(path), `temp-trace-${crypto.randomUUID()}.json`);
}

/** Writes finished traces one at a time, each aside and then renamed into place. */
export class TraceWriter {
  /** The trace being written, and at most one that waits, so that toggling cannot fill memory. */
  private queue: Trace[] = [];
  private closed = false;

  constructor(private readonly log: Log) {}

  /** Writes a piece at a time, with clients served in between. Once closed, writes at once. */
  write(spans: TraceRecorder, path: string): void {
    const trace = { spans, path, aside: asideOf(path) };
    if (this.closed) return this.writeNow(trace);
    if (this.queue.length === 2) {
      this.queue.pop();
      this.log.warning('An event-loop trace that was not yet written gives way to a newer one');
    }
    if (this.queue.push(trace) === 1) void this.drain();
  }

  /** Finishes before it returns, because the process may be about to exit. */
  close(): void {
    this.closed = true;
    for (const trace of this.queue.splice(0)) {
      discardFile(trace.aside);
      this.writeNow(trace);
    }
  }

  private async drain(): Promise<void> {
    for (; this.queue.length > 0; this.queue.shift()) {
      const trace = this.queue[0];
      try {
        await this.fillAside(trace);
        if (!this.closed) await moveIntoPlace(trace.aside, trace.path, () => !this.closed);
        if (!this.closed) this.reportSuccess(trace);
      } catch (error) {
        if (!this.closed) this.reportFailure(trace, error);
      } finally {
        discardFile(trace.aside);
      }
    }
  }

  private async fillAside({ spans, aside }: Trace): Promise<void> {
    // Opened at once, so that `close` always finds the file to remove.
    const fd = openSync(aside, 'wx');
    try {
      for (const piece of spans.json()) {
        await promisify(writeFile)(fd, piece);
        if (this.closed) return;
      }
      await promisify(fsync)(fd);
    } finally {
      closeSync(fd);
    }
  }

  private writeNow(trace: Trace): void {
    try {
      replaceFile(trace.path, asideOf(trace.path), (write) => {
        for (const piece of trace.spans.json()) write(Buffer.from(piece));
      });
      this.reportSuccess(trace);
    } catch (error) {
      this.reportFailure(trace, error);
    }
  }

  private reportSuccess({ path }: Trace): void {
    this.log.notice(`Event-loop trace written to ${path}`);
  }

  private reportFailure({ path }: Trace, error: unknown): void {
    this.log.failure(`Cannot write the event-loop trace to ${path}`, error);
  }
}
