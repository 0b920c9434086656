import {
  emptySlice,
  EXPIRED,
  point,
  type Int64,
  type Slice,
  type WriteObserver,
  type WritePath,
} from '@tiny-redis/keyspace/internal';
import { ReplyWriter, sliceOf, type ChunkSource } from '@tiny-redis/resp/internal';
import type { Args } from './args.ts';

export const TO_AOF = 1;
export const TO_REPLICAS = 2;
export const TO_ALL = TO_AOF | TO_REPLICAS;

/** For an effect that is the same in every database. */
export const ANY_DB = { id: -1 } as const;

/** A word of a command. Strings are byte strings. */
export type Part = Slice | string | Int64;

/** Takes a stream of commands in RESP. The bytes hold only during the call. */
export type EffectSink = (bytes: Slice) => void;

/** Whether the running command propagates as it was sent. */
export type Propagation = 'if changed' | 'always' | 'never';

const MULTI = sliceOf('*1\r\n$5\r\nMULTI\r\n');
const EXEC = sliceOf('*1\r\n$4\r\nEXEC\r\n');

export function writeParts(writer: ReplyWriter, parts: readonly Part[]): void {
  for (const part of parts) {
    if (typeof part === 'object') writer.bulk(part);
    else if (typeof part === 'string') writer.bulkText(part);
    else writer.bulkInteger(part);
  }
}

/** The effects of the running unit that are bound for one sink. */
class Stream {
  selected = -1;

  private count = 0;
  private readonly lent = emptySlice();

  constructor(
    readonly target: number,
    private readonly sink: EffectSink,
    private readonly writer: ReplyWriter,
  ) {}

  get bytes(): number {
    return this.writer.pending;
  }

  /** Starts a command. The caller writes its words. */
  open(db: number, words: number): ReplyWriter {
    const { writer } = this;
    if (db >= 0 && db !== this.selected) {
      writer.array(2);
      writer.bulkText('SELECT');
      writer.bulkInteger(db);
      this.selected = db;
    }
    this.count++;
    writer.array(words);
    return writer;
  }

  flush(atomic: boolean): void {
    const { writer, count } = this;
    if (count === 0) return;
    this.count = 0;
    if (atomic && count > 1) this.sink(MULTI);
    for (let i = 0; i < writer.segmentCount; i++) {
      const view = writer.segmentView(i);
      this.sink(point(this.lent, view, writer.segmentStart(i), writer.segmentLength(i)));
    }
    writer.clear();
    if (atomic && count > 1) this.sink(EXEC);
  }
}

/**
 * Turns what commands did into commands that do exactly the same anywhere and at any later time.
 * The effects of one unit (a command, transaction or script) reach a sink as one transaction.
 */
export class Effects {
  /** Whether anything listens. A command may skip building its effect when nothing does. */
  active = false;
  /** The sinks that the running command's effects go to. */
  targets: number = TO_ALL;
  /** Dispatch sets this before each command, and reads it after. */
  propagation: Propagation = 'if changed';
  /** Whether a unit is running. Outside one, an effect leaves at once. */
  collecting = false;
  /** Another client is being served in the middle of a unit, whose half must reach no sink. */
  interrupted = false;
  /** Set while commands are renamed: the name that a sink gets in place of a request's own. */
  respell: ((name: Slice, target: number) => string | undefined) | undefined = undefined;

  private streams: readonly Stream[] = [];
  private atomic = true;
  /** A key or field that goes by itself is deleted in so many words, whatever the command's targets. */
  private readonly removals: WriteObserver = {
    onEvent: (db, key, event) => {
      if (event === EXPIRED || event.class === 'e') this.write(TO_ALL, db, ['DEL', key]);
    },
    beforeFieldExpiry: (db, key, field) => this.write(TO_ALL, db, ['HDEL', key, field]),
  };

  constructor(
    private readonly writes: WritePath,
    private readonly chunks: ChunkSource,
  ) {}

  /** What the running unit has collected. It is added up when asked for, so a write pays nothing. */
  get bytes(): number {
    return this.streams.reduce((sum, stream) => sum + stream.bytes, 0);
  }

  attach(target: number, sink: EffectSink): void {
    this.detach(target);
    this.streams = [...this.streams, new Stream(target, sink, new ReplyWriter(this.chunks))];
    this.active = true;
    this.writes.observe(this.removals);
  }

  detach(target: number): void {
    this.restart(target);
    this.streams = this.streams.filter((stream) => stream.target !== target);
    this.active = this.streams.length > 0;
    if (!this.active) this.writes.unobserve(this.removals);
  }

  /** Sends what is collected, and makes the next effect name its database: a new reader starts. */
  restart(target: number): void {
    for (const stream of this.streams) {
      if (stream.target !== target || this.interrupted) continue;
      stream.flush(this.atomic);
      stream.selected = -1;
    }
  }

  /** Propagates this in place of the running command. Call it again to add further commands. */
  rewrite(db: { readonly id: number }, parts: readonly Part[]): void {
    this.propagation = 'never';
    this.write(this.targets, db.id, parts);
  }

  /** Propagates this before whatever the running command propagates itself. */
  add(db: { readonly id: number }, parts: readonly Part[], targets: number = this.targets): void {
    this.write(targets, db.id, parts);
  }

  /** The running unit's effects are unrelated, so they need no transaction around them. */
  loosen(): void {
    this.atomic = !this.active;
  }

  /** Undoes `loosen`: the command was part of a transaction or script. */
  tighten(): void {
    this.atomic = true;
  }

  addAsSent(db: number, args: Args): void {
    for (const stream of this.streams) {
      if ((stream.target & this.targets) === 0) continue;
      const writer = stream.open(db, args.count);
      const name = this.respell?.(args.at(0), stream.target);
      if (name !== undefined) writer.bulkText(name);
      for (let i = name === undefined ? 0 : 1; i < args.count; i++) writer.bulk(args.at(i));
    }
  }

  /** Ends a unit. */
  flush(): void {
    const { streams, atomic } = this;
    this.atomic = true;
    for (let i = 0; i < streams.length; i++) streams[i].flush(atomic);
  }

  private write(targets: number, db: number, parts: readonly Part[]): void {
    if (!this.active) return;
    for (const stream of this.streams) {
      if ((stream.target & targets) === 0) continue;
      const first = parts[0];
      const name = typeof first === 'object' ? this.respell?.(first, stream.target) : undefined;
      const words = name === undefined ? parts : [name, ...parts.slice(1)];
      writeParts(stream.open(db, parts.length), words);
    }
    if (!this.collecting) this.flush();
  }
}
