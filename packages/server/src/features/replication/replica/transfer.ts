import type { Database } from '@tiny-redis/keyspace/internal';
import { RdbLoader } from '@tiny-redis/rdb/internal';
import { HeldSources } from './held-sources.ts';
import type { ReplicaParts } from './parts.ts';

const MARK_BYTES = 40;

/**
 * The payload of a full sync, in either form:
 *
 *   $<length>\r\n  | RDB |
 *   $EOF:<mark>\r\n | RDB | mark |
 *
 * It loads into databases that no client sees, so the server's data is intact until `install`.
 */
export class Transfer {
  /** -1 if a mark ends the payload. */
  readonly total: number;
  received = 0;
  /** The database that the stream after the payload has selected. */
  streamDb = 0;

  private readonly mark: Buffer | undefined;
  /** The latest bytes, as many as a mark has. */
  private tail = Buffer.alloc(0);
  private markSeen = 0;
  private readonly loader: RdbLoader;
  private readonly sources = new HeldSources();
  private databases: readonly Database[];

  constructor(
    header: string,
    private readonly parts: ReplicaParts<'keyspace' | 'libraries' | 'config' | 'log'>,
  ) {
    const form = /^\$(?:EOF:(.{40})|(\d{1,15}))$/s.exec(header);
    if (form === null) throw new Error(`A payload was due, but the primary sent ${header}`);
    this.mark = form[1] === undefined ? undefined : Buffer.from(form[1], 'latin1');
    this.total = Number(form[2] ?? -1);
    this.databases = parts.keyspace.detachedDatabases();
    this.loader = new RdbLoader(parts.keyspace, {
      databases: this.databases,
      dropExpired: false,
      onFunction: (source) => this.sources.add(source),
      onWarning: (message) =>
        parts.log.warning(`Loading the primary's data ${parts.log.userData(message)}`),
      onAux: (name, value) => name === 'repl-stream-db' && this.selectForStream(Number(value)),
    });
  }

  get done(): boolean {
    return this.loader.done && (this.mark === undefined || this.markSeen === MARK_BYTES);
  }

  get keys(): number {
    return this.loader.keysLoaded;
  }

  /** Returns how many of the bytes belong to the payload. Throws if that is damaged. */
  feed(bytes: Buffer): number {
    const used = this.mark ? this.feedUpToMark(bytes, this.mark) : this.feedUpToLength(bytes);
    this.received += used;
    return used;
  }

  /** Replaces the server's keys and functions: both, or if it throws, neither. */
  install(): void {
    const { keyspace, libraries, config } = this.parts;
    const before = libraries.sources();
    try {
      this.replaceLibraries(this.sources);
    } catch (error) {
      this.replaceLibraries(before);
      throw error;
    }
    const { databases } = this;
    this.databases = [];
    keyspace.replaceBy(databases, config.values.replicaLazyFlush);
  }

  /** Frees whatever has been loaded and not installed. */
  discard(): void {
    this.loader.abandon();
    for (const { index } of this.databases) this.parts.keyspace.free(index, index.size > 0);
    this.databases = [];
  }

  private feedUpToLength(bytes: Buffer): number {
    const used = this.loader.feed(bytes.subarray(0, this.total - this.received));
    if (this.received + used === this.total) this.loader.end();
    else if (this.loader.done) throw new Error('The payload ends before its announced length');
    return used;
  }

  private feedUpToMark(bytes: Buffer, mark: Buffer): number {
    let used = this.loader.done ? 0 : this.loader.feed(bytes);
    if (!this.loader.done) {
      // Damage may leave the loader wanting more, which a primary that has finished never sends.
      this.tail = Buffer.concat([this.tail, bytes.subarray(-MARK_BYTES)]).subarray(-MARK_BYTES);
      if (this.tail.equals(mark)) this.loader.end();
    }
    while (used < bytes.length && this.markSeen < MARK_BYTES) {
      if (bytes[used++] !== mark[this.markSeen++]) throw new Error('The end mark is wrong');
    }
    return used;
  }

  private selectForStream(id: number): void {
    // -1 says that the stream will name one.
    if (id === -1) return;
    if (this.databases[id] === undefined) {
      throw new Error(
        `The stream uses database ${id}, but 'databases' is ${this.databases.length}`,
      );
    }
    this.streamDb = id;
  }

  private replaceLibraries(sources: Iterable<string>): void {
    this.parts.libraries.flush();
    for (const source of sources) this.parts.libraries.load(source);
  }
}
