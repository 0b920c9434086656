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
import type { Parts } from '../directives.ts';

const FIRST_CHUNK_BYTES = 256 * 1024;
/** Further chunks double up to this, unless one run of bytes needs more. */
const MAX_CHUNK_BYTES = 64 * 1024 * 1024;

/** An incremental file that is open for writing, and the bytes that wait to go into it. */
export class LogFile {
  /** What the file holds. It always ends between two units. */
  size: number;
  /** How many bytes wait. */
  pending = 0;
  /** Whether a flush is running off the loop. */
  syncing = false;

  private readonly fd: number;
  /** All but the last are full. All but the first are borrowed. */
  private readonly chunks: DataView[] = [new DataView(new ArrayBuffer(FIRST_CHUNK_BYTES))];
  private filled = 0;
  private closed = false;

  /** The file must exist. */
  constructor(
    path: string,
    private readonly parts: Parts<'chunks' | 'ledger'>,
  ) {
    this.fd = openSync(path, 'r+');
    this.size = fstatSync(this.fd).size;
  }

  append({ view, start, length }: Slice): void {
    const { chunks } = this;
    const last = chunks[chunks.length - 1];
    const fits = Math.min(length, last.byteLength - this.filled);
    copyBytes(view, start, last, this.filled, fits);
    if (fits === length) this.filled += length;
    else {
      const rest = length - fits;
      const size = Math.max(rest, Math.min(this.pending + fits, MAX_CHUNK_BYTES));
      const next = this.parts.chunks.take(size);
      copyBytes(view, start + fits, next, 0, rest);
      chunks.push(next);
      this.filled = rest;
    }
    this.pending += length;
    this.parts.ledger.exempt += length;
  }

  /**
   * Writes all that waits or, if it throws, nothing. After a failed flush the system may have
   * dropped the pages, so then too the bytes are kept to be written again.
   */
  write(durably: boolean): void {
    const { fd, chunks, size, pending } = this;
    try {
      for (let i = 0, done = 0; done < pending; i++) {
        const end = Math.min(chunks[i].byteLength, pending - done);
        for (let at = 0; at < end;) at += writeSync(fd, chunks[i], at, end - at, size + done + at);
        done += end;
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
    this.dropPending();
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
    this.dropPending();
    // Another file must not get this descriptor while a flush is about to use it.
    if (!this.syncing) close(this.fd, () => {});
  }

  private dropPending(): void {
    const { chunks, parts } = this;
    parts.ledger.exempt -= this.pending;
    this.pending = this.filled = 0;
    while (chunks.length > 1) parts.chunks.give(chunks.pop()!);
  }
}
