import {
  close,
  fdatasync,
  fdatasyncSync,
  fstatSync,
  ftruncateSync,
  openSync,
  writeSync,
} from 'node:fs';
import { copyBytes, type Slice } from '@tiny-redis/keyspace/internal';

const CHUNK_BYTES = 256 * 1024;

/** An incremental file that is open for writing, and the bytes that wait to go into it. */
export class LogFile {
  /** What the file holds. It always ends between two units. */
  size: number;
  /** How many bytes wait. */
  pending = 0;
  /** Whether a flush is running off the loop. */
  syncing = false;

  private readonly fd: number;
  private readonly chunks = [new DataView(new ArrayBuffer(CHUNK_BYTES))];
  private filled = 0;
  private closed = false;

  /** The file must exist. */
  constructor(path: string) {
    this.fd = openSync(path, 'r+');
    this.size = fstatSync(this.fd).size;
  }

  append({ view, start, length }: Slice): void {
    const { chunks } = this;
    this.pending += length;
    for (let done = 0; done < length;) {
      if (this.filled === CHUNK_BYTES) {
        chunks.push(new DataView(new ArrayBuffer(CHUNK_BYTES)));
        this.filled = 0;
      }
      const piece = Math.min(length - done, CHUNK_BYTES - this.filled);
      copyBytes(view, start + done, chunks[chunks.length - 1], this.filled, piece);
      this.filled += piece;
      done += piece;
    }
  }

  /**
   * Writes all that waits or, if it throws, nothing. After a failed flush the system may have
   * dropped the pages, so then too the bytes are kept to be written again.
   */
  write(durably: boolean): void {
    const { fd, chunks, size, pending } = this;
    try {
      for (let done = 0; done < pending;) {
        const at = done % CHUNK_BYTES;
        const length = Math.min(CHUNK_BYTES - at, pending - done);
        done += writeSync(fd, chunks[Math.floor(done / CHUNK_BYTES)], at, length, size + done);
      }
      if (durably) fdatasyncSync(fd);
    } catch (error) {
      try {
        ftruncateSync(fd, size);
      } catch {
        // The next attempt writes the same bytes over these. Until then they are a cut-off tail.
      }
      throw error;
    }
    this.size += pending;
    this.pending = this.filled = 0;
    if (chunks.length > 1) chunks.length = 1;
  }

  /** Flushes what has been written, off the loop. */
  sync(onDone: (error: Error | null) => void): void {
    this.syncing = true;
    fdatasync(this.fd, (error) => {
      this.syncing = false;
      if (this.closed) this.close();
      onDone(error);
    });
  }

  /** Goes on from the file's real end, which a load may have moved. */
  seekToEnd(): void {
    this.size = fstatSync(this.fd).size;
  }

  close(): void {
    this.closed = true;
    // Another file must not get this descriptor while a flush is about to use it.
    if (!this.syncing) close(this.fd, () => {});
  }
}
