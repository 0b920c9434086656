import type { Span, Tracer } from './api.ts';
import { monotonicNow } from './clock.ts';

const MAX_CAPACITY = 10_000_000;
/** Small enough that making a piece does not hold up a loop. */
const SPANS_PER_PIECE = 500;
/** A span's start, its end, and its two arguments. */
const ROW = 4;

/** Keeps a loop's latest spans in a fixed amount of memory. */
export interface TraceRecorder {
  /** The function to give to `setTracer`. */
  readonly record: Tracer;
  /** The spans as a Chrome trace file, in pieces. Record nothing until the last is read. */
  json(): Iterable<string>;
}

interface Label {
  /** The JSON that every span with this label starts with. */
  readonly opening: string;
  readonly argumentNames: readonly string[];
}

/** Eighths add up exactly, so a viewer's `ts + dur` never strays into the next span. */
function microseconds(ms: number): number {
  return Math.round(ms * 8000) / 8;
}

/** A recorder that takes its owner's spans as well as the loop's. */
export class SpanRing implements TraceRecorder {
  /** How many spans were added, overwritten ones included. */
  added = 0;
  private readonly origin = monotonicNow();
  private readonly labels: Label[] = [];
  private readonly labelIds: Uint16Array;
  private readonly rows: Float64Array;
  private readonly kinds: Record<Span['kind'], number> = {
    'before-sleep': this.label('hook', 'before-sleep'),
    'after-sleep': this.label('hook', 'after-sleep'),
    poll: this.label('wait', 'poll', 'timeoutMs', 'ready'),
    sleep: this.label('wait', 'sleep', 'timeoutMs'),
    file: this.label('event', 'file', 'fd', 'mask'),
    timer: this.label('event', 'timer', 'id', 'lateMs'),
  };

  constructor(private readonly capacity: number) {
    if (!Number.isInteger(capacity) || capacity < 1 || capacity > MAX_CAPACITY) {
      throw new RangeError(`A trace holds 1 to ${MAX_CAPACITY} spans, not ${String(capacity)}`);
    }
    this.labelIds = new Uint16Array(capacity);
    this.rows = new Float64Array(ROW * capacity);
  }

  /** Names a kind of span, and up to two numbers that go with it. There is room for 65,536. */
  label(category: string, name: string, ...argumentNames: string[]): number {
    const opening = JSON.stringify({ name, cat: category, ph: 'X', pid: 1, tid: 1 }).slice(0, -1);
    return this.labels.push({ opening, argumentNames }) - 1;
  }

  add(label: number, start: number, end: number, first = 0, second = 0): void {
    const slot = this.added++ % this.capacity;
    this.labelIds[slot] = label;
    this.rows[ROW * slot] = start;
    this.rows[ROW * slot + 1] = end;
    this.rows[ROW * slot + 2] = first;
    this.rows[ROW * slot + 3] = second;
  }

  readonly record = (span: Span): void => {
    const { start, end } = span;
    const label = this.kinds[span.kind];
    if (span.kind === 'poll') this.add(label, start, end, span.timeoutMs, span.ready);
    else if (span.kind === 'sleep') this.add(label, start, end, span.timeoutMs);
    else if (span.kind === 'file') this.add(label, start, end, span.fd, span.mask);
    else if (span.kind === 'timer') this.add(label, start, end, span.id, span.lateMs);
    else this.add(label, start, end);
  };

  *json(): Iterable<string> {
    const { added, capacity } = this;
    const dropped = Math.max(0, added - capacity);
    // A span that was under way when recording began must not start before zero.
    let origin = this.origin;
    for (let slot = 0; slot < added - dropped; slot++) {
      origin = Math.min(origin, this.rows[ROW * slot]);
    }
    let piece =
      '{"traceEvents":[\n' +
      '{"name":"thread_name","cat":"__metadata","ph":"M","pid":1,"tid":1,"ts":0,' +
      '"args":{"name":"event loop"}}';
    for (let i = dropped; i < added; i++) {
      piece += `,\n${this.format(i % capacity, origin)}`;
      if ((i + 1) % SPANS_PER_PIECE !== 0) continue;
      yield piece;
      piece = '';
    }
    yield `${piece}\n],"otherData":{"droppedSpans":${dropped}}}\n`;
  }

  private format(slot: number, origin: number): string {
    const { opening, argumentNames } = this.labels[this.labelIds[slot]];
    const at = ROW * slot;
    const ts = microseconds(this.rows[at] - origin);
    const dur = microseconds(this.rows[at + 1] - origin) - ts;
    const args = argumentNames.map(
      (name, i) => `"${name}":${Math.round(this.rows[at + 2 + i] * 1000) / 1000}`,
    );
    return `${opening},"ts":${ts},"dur":${dur},"args":{${args.join(',')}}}`;
  }
}

/** Creates a recorder that keeps the latest `capacity` spans, in 34 bytes each. */
export function createTraceRecorder(capacity = 100_000): TraceRecorder {
  return new SpanRing(capacity);
}
