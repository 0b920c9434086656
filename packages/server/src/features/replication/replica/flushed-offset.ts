import type { ReplicaParts } from './parts.ts';

const MAX_MARKS = 64;

/** Works out how much of the primary's stream is safe in the AOF, for its WAITAOF. */
export class FlushedOffset {
  /** Places in the log that are not flushed yet, each with the stream's offset there. */
  private readonly marks: { logged: number; offset: number }[] = [];
  private flushed = 0;

  constructor(private readonly parts: ReplicaParts<'persistence' | 'history'>) {}

  /** Undefined without a whole AOF. Even 0 would vouch for the writes before the stream began. */
  get value(): number | undefined {
    const { state, appender } = this.parts.persistence.aof.log;
    if (state !== 'on' || appender.loss !== undefined) return undefined;
    this.mark();
    while (this.marks.length > 0 && this.marks[0].logged <= appender.synced) {
      this.flushed = this.marks.shift()!.offset;
    }
    return this.flushed;
  }

  /** Notes that all of the stream so far has been handed to the log. */
  mark(): void {
    const { state, appender } = this.parts.persistence.aof.log;
    if (state === 'off') return;
    const { marks } = this;
    // A lost mark only makes the report come later.
    if (marks.length === MAX_MARKS || marks.at(-1)?.logged === appender.appended) marks.pop();
    marks.push({ logged: appender.appended, offset: this.parts.history.offset });
  }
}
