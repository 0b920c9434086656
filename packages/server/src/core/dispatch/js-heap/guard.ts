import { monotonicNow } from '@tiny-redis/ae-core/internal';
import { CommandError } from '../errors.ts';
import type { Log } from '../../../base/log.ts';
import { findEngine, type Engine } from './engine.ts';

const MB = 2 ** 20;
/** The share of the limit that live objects may take. From 80%, a busy collector aborts. */
const FULL = 0.7;
/** Up to this share, what lies above `FULL` is taken to be garbage. */
const SUSPECT = 0.75;
/** So much is granted between two looks at the heap. A quiet server never loads `node:v8`. */
const FIRST_CREDIT = 2 * MB;
const CREDIT = MB / 2;
/** While collections find no room, they may take one part of the time in so many. */
const COLLECTION_SPACING = 10;
const WARNING_PERIOD_MS = 10_000;

export const HEAP_FULL =
  "OOM not enough room in the JavaScript heap for this request. Send less at a time, close clients, or raise Node's --max-old-space-size.";

/** Says whether V8's heap can take more, since V8 aborts the process where it cannot. */
export class HeapGuard {
  private credit = FIRST_CREDIT;
  private engine: Engine | undefined = undefined;
  /** What the last collection left, or less if less has been seen since. */
  private live = 0;
  private nextCollection = 0;
  private nextWarning = 0;

  constructor(
    private readonly log: Pick<Log, 'warning'>,
    private readonly find: () => Engine | undefined = findEngine,
  ) {}

  /** Whether so many more bytes fit. `what` names their use for the log. */
  grants(bytes: number, what: string): boolean {
    if (bytes > this.credit) return this.measure(bytes, what);
    this.credit -= bytes;
    return true;
  }

  /** Throws the error reply if so many more bytes do not fit. */
  claim(bytes: number, what: string): void {
    if (!this.grants(bytes, what)) throw new CommandError(HEAP_FULL);
  }

  private measure(bytes: number, what: string): boolean {
    const engine = (this.engine ??= this.find());
    const fits = engine === undefined || this.fits(engine, bytes);
    this.credit = engine === undefined ? Infinity : fits ? CREDIT : 0;
    if (!fits) this.warn(engine, bytes, what);
    return fits;
  }

  private fits(engine: Engine, bytes: number): boolean {
    const room = engine.limit * FULL - bytes;
    const used = engine.used();
    this.live = Math.min(this.live, used);
    const didFit = this.live <= room;
    if (didFit && used + bytes <= engine.limit * SUSPECT) return true;
    const started = monotonicNow();
    if (room < 0 || (!didFit && started < this.nextCollection)) return false;
    engine.collect();
    this.live = engine.used();
    this.nextCollection = started + (monotonicNow() - started) * COLLECTION_SPACING;
    return this.live <= room;
  }

  private warn(engine: Engine, bytes: number, what: string): void {
    const now = monotonicNow();
    if (now < this.nextWarning) return;
    this.nextWarning = now + WARNING_PERIOD_MS;
    const [used, limit] = [engine.used(), engine.limit].map((size) => Math.round(size / MB));
    this.log.warning(
      `No room in the JavaScript heap for ${what}, which may take ${bytes} bytes: ${used} of ${limit} MB are in use. Node's --max-old-space-size raises the limit.`,
    );
  }
}
