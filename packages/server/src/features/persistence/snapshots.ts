import { Snapshot, type EntryRef, type SnapshotReader } from '@tiny-redis/keyspace/internal';
import { RdbEncoder, versionInUse } from '@tiny-redis/rdb/internal';
import { Hooks } from '../../base/hooks.ts';
import type { Parts } from './directives.ts';

/** A walk comes in slices this long, so that it delays no request by more. */
const SLICE_MS = 0.5;

export type AuxFields = Record<string, string | number>;

/** Where a snapshot's bytes go. */
export interface SnapshotSink {
  /** The bytes hold only during the call. It takes them even while it is congested. */
  write(bytes: Uint8Array): void;
  /** While this holds the walk waits. The sink wakes the loop when it has drained. */
  readonly congested: boolean;
}

/** Turns entries into the bytes of a file. */
export type Encoder = Pick<
  RdbEncoder,
  'functionLibrary' | 'entry' | 'entryInSteps' | 'fragment' | 'flush' | 'end'
>;

type Emit = (bytes: Uint8Array) => void;

/** RDB with these fields in its header, or another format. */
export interface SnapshotFormat {
  readonly aux?: AuxFields;
  readonly createEncoder?: (emit: Emit) => Encoder;
}

export interface SnapshotRequest extends SnapshotFormat {
  /** Who is told that they must wait, and for what. */
  readonly purpose: 'save' | 'rewrite' | 'sync';
  readonly sink: SnapshotSink;
  /** Leaves the keys out, and writes only the function libraries. */
  readonly functionsOnly?: boolean;
  /** Called once, outside any command: after the last byte, or with what went wrong. */
  readonly onEnd: (error?: unknown) => void;
}

/** Encodes a walk. Entries that arrive in the middle of a large one wait aside. */
class EncodingReader implements SnapshotReader {
  /** A failure must not reach the write that made an entry be read early. */
  failure: { error: unknown } | undefined = undefined;

  private aside: { encoder: Encoder; chunks: Uint8Array[] } | undefined = undefined;

  constructor(
    readonly encoder: Encoder,
    private readonly createFragment: (emit: Emit) => Encoder,
  ) {}

  take(db: number, entry: EntryRef): void {
    try {
      (this.aside?.encoder ?? this.encoder).entry(db, entry);
    } catch (error) {
      this.failure ??= { error };
    }
  }

  *takeInSteps(db: number, entry: EntryRef): Generator<void, void> {
    const chunks: Uint8Array[] = [];
    const encoder = this.createFragment((bytes) => chunks.push(new Uint8Array(bytes)));
    this.aside = { encoder, chunks };
    try {
      yield* this.encoder.entryInSteps(db, entry);
      encoder.flush();
      for (const chunk of chunks) this.encoder.fragment(chunk);
    } catch (error) {
      this.failure ??= { error };
    }
    this.aside = undefined;
  }
}

/** Writes the server's data as RDB: at once, or as it was at one instant while requests go on. */
export class Snapshots {
  /** A walk has ended, so another may start. */
  readonly onIdle = new Hooks<() => void>();
  /** Gives more fields for the header of the snapshot file, at the instant that the file shows. */
  readonly onSave = new Hooks<() => AuxFields | undefined>();

  private current:
    { request: SnapshotRequest; reader: EncodingReader; walk?: Snapshot } | undefined;

  constructor(
    private readonly parts: Parts<
      | 'keyspace'
      | 'config'
      | 'clock'
      | 'cron'
      | 'loop'
      | 'turn'
      | 'info'
      | 'lifecycle'
      | 'latency'
      | 'release'
    >,
    private readonly librarySources: () => readonly string[],
  ) {
    parts.lifecycle.onStop.add(() => {
      this.cancel();
      parts.turn.background.remove(this.work);
    });
    parts.info.add('Persistence', () => ({
      current_fork_perc: (
        (100 * (this.current?.walk?.taken ?? 0)) /
        (this.current?.walk?.total || 1)
      ).toFixed(2),
      current_save_keys_processed: this.current?.walk?.taken ?? 0,
      current_save_keys_total: this.current?.walk?.total ?? 0,
    }));
  }

  /** What the running walk is for. There is one at a time. */
  get purpose(): SnapshotRequest['purpose'] | undefined {
    return this.current?.request.purpose;
  }

  /** What the listeners of `onSave` add now. */
  savedFields(): AuxFields {
    const fields: AuxFields = {};
    for (const listener of this.onSave.listeners) Object.assign(fields, listener());
    return fields;
  }

  /** Writes everything now, whether or not a walk is running. */
  writeAll(emit: Emit, format: SnapshotFormat = {}): void {
    const { keyspace } = this.parts;
    const encoder = this.begin(emit, format);
    for (const db of keyspace.databases) {
      for (let cursor = -1; cursor !== 0;) {
        const batch: EntryRef[] = [];
        cursor = db.scan(Math.max(cursor, 0), 64, batch);
        keyspace.storage.heap.touch(batch);
        for (const entry of batch) encoder.entry(db.id, entry);
      }
    }
    encoder.end();
  }

  /** Starts a walk of the data as it is now. Call it between units, or as a command by itself. */
  start(request: SnapshotRequest): void {
    if (this.current !== undefined) throw new Error('A snapshot is already being written');
    const { keyspace, turn, loop, config } = this.parts;
    const encoder = this.begin((bytes) => request.sink.write(bytes), request);
    const options = {
      compress: config.values.rdbcompression,
      checksum: false,
      version: versionInUse(keyspace),
      access: this.keepsAccess,
    };
    const { createEncoder = (emit: Emit) => new RdbEncoder(keyspace, emit, options) } = request;
    const reader = new EncodingReader(encoder, createEncoder);
    const walk = request.functionsOnly ? undefined : new Snapshot(keyspace, reader);
    this.current = { request, reader, walk };
    turn.background.add(this.work);
    loop.wake();
  }

  /** Drops the running walk without calling its `onEnd`. */
  cancel(): void {
    this.current?.walk?.cancel();
    this.current = undefined;
  }

  /** Only a policy that evicts by them makes idle times and frequencies worth their bytes. */
  private get keepsAccess(): boolean {
    return /-l(ru|rm|fu)$/.test(this.parts.config.values.maxmemoryPolicy);
  }

  private begin(emit: Emit, { aux = {}, createEncoder }: SnapshotFormat): Encoder {
    const encoder = createEncoder?.(emit) ?? this.beginRdb(emit, aux);
    for (const source of this.librarySources()) encoder.functionLibrary(source);
    return encoder;
  }

  private beginRdb(emit: Emit, aux: AuxFields): RdbEncoder {
    const { keyspace, config, clock } = this.parts;
    const { rdbcompression: compress, rdbchecksum: checksum } = config.values;
    const encoder = new RdbEncoder(keyspace, emit, {
      compress,
      checksum,
      access: this.keepsAccess,
    });
    encoder.header({
      'redis-ver': this.parts.release.version,
      'redis-bits': 64,
      ctime: Math.floor(clock.now / 1000),
      'used-mem': keyspace.storage.heap.used,
      'aof-base': 0,
      ...aux,
    });
    for (const { id, index } of keyspace.databases) {
      if (index.size > 0) encoder.databaseSize(id, index.size, index.expiringSize);
    }
    return encoder;
  }

  private readonly work = (): void => {
    const { current } = this;
    if (current === undefined) {
      this.parts.turn.background.remove(this.work);
      for (const listener of this.onIdle.listeners) listener();
      return;
    }
    const { request, reader, walk } = current;
    try {
      const outOfTime = this.parts.cron.deadline(SLICE_MS);
      const begun = this.parts.latency.begin();
      let more = true;
      while (more && !request.sink.congested && !outOfTime()) more = walk?.step() ?? false;
      this.parts.latency.end('snapshot-cycle', begun);
      if (reader.failure !== undefined) throw reader.failure.error;
      if (more) return request.sink.congested ? undefined : this.parts.loop.wake();
      reader.encoder.end();
    } catch (error) {
      return this.finish(() => request.onEnd(error));
    }
    this.finish(request.onEnd);
  };

  private finish(tell: () => void): void {
    this.cancel();
    this.parts.loop.wake();
    tell();
  }
}
