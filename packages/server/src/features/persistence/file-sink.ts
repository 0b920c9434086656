import { close, fsync, openSync, write } from 'node:fs';
import { promisify } from 'node:util';
import { discardFile } from '../../base/files/durable-files.ts';
import type { SnapshotSink } from './snapshots.ts';

const BUFFER_BYTES = 1024 * 1024;
const MAX_QUEUED = 4;
/** Flushing as it goes keeps the last flush, and other files' flushes, from waiting for it all. */
const SYNC_BYTES = 32 * 1024 * 1024;

/** Writes a new file off the loop, through a few buffers that it reuses. */
export class FileSink implements SnapshotSink {
  /** The bytes taken so far. */
  size = 0;

  private readonly fd: number;
  private readonly spare: Uint8Array[] = [];
  private buffer: Uint8Array | undefined = undefined;
  private filled = 0;
  private queued = 0;
  private unsynced = 0;
  /** The chain of writes. It never rejects: the first failure is kept, and ends the writing. */
  private writing = Promise.resolve();
  private failure: { error: unknown } | undefined = undefined;
  private closing: Promise<void> | undefined = undefined;

  /** Throws if the file cannot be made. */
  constructor(
    readonly path: string,
    private readonly onDrain: () => void,
  ) {
    this.fd = openSync(path, 'w');
  }

  get congested(): boolean {
    return this.queued >= MAX_QUEUED;
  }

  /** Throws the failure of an earlier write. */
  write(bytes: Uint8Array): void {
    if (this.failure !== undefined) throw this.failure.error;
    this.size += bytes.length;
    for (let done = 0; done < bytes.length;) {
      this.buffer ??= this.spare.pop() ?? Buffer.allocUnsafeSlow(BUFFER_BYTES);
      const piece = bytes.subarray(done, done + BUFFER_BYTES - this.filled);
      this.buffer.set(piece, this.filled);
      this.filled += piece.length;
      done += piece.length;
      if (this.filled === BUFFER_BYTES) this.submit();
    }
  }

  /** Resolves once all is on the disk and the file is closed. Renaming it is the caller's part. */
  async finish(): Promise<void> {
    this.submit();
    this.enqueue(() => promisify(fsync)(this.fd));
    await this.close();
    if (this.failure !== undefined) throw this.failure.error;
  }

  /** Stops writing, and removes the file. */
  discard(): void {
    this.failure ??= { error: new Error('The file was discarded') };
    discardFile(this.path);
    void this.close();
  }

  private close(): Promise<void> {
    return (this.closing ??= this.writing.then(() =>
      promisify(close)(this.fd).catch((error: unknown) => void (this.failure ??= { error })),
    ));
  }

  private submit(): void {
    const { buffer, filled } = this;
    if (buffer === undefined) return;
    this.buffer = undefined;
    this.filled = 0;
    this.enqueue(async () => {
      for (let done = 0; done < filled;) {
        done += (await promisify(write)(this.fd, buffer, done, filled - done)).bytesWritten;
      }
      if (this.spare.length < MAX_QUEUED) this.spare.push(buffer);
      this.unsynced += filled;
      if (this.unsynced < SYNC_BYTES) return;
      this.unsynced = 0;
      await promisify(fsync)(this.fd);
    });
  }

  private enqueue(job: () => Promise<void>): void {
    this.queued++;
    this.writing = this.writing
      .then(() => (this.failure === undefined ? job() : undefined))
      .catch((error: unknown) => void (this.failure ??= { error }))
      .then(() => {
        this.queued--;
        this.onDrain();
      });
  }
}
