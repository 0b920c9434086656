import { close, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import type { Ledger } from '../../../core/ledger.ts';
import { discardFile, draftId } from '../../../base/files/durable-files.ts';
import { FileSink } from '../../persistence/file-sink.ts';
import type { SnapshotSink } from '../../persistence/snapshots.ts';

const READ_BYTES = 256 * 1024;

/** Keeps a whole snapshot, for replicas that must be told its length first. */
export interface Spool extends SnapshotSink {
  readonly size: number;
  finish(): Promise<void>;
  /** Some bytes from a position where an earlier read ended. They hold until the next read. */
  read(position: number): Uint8Array;
  discard(): void;
}

class FileSpool extends FileSink implements Spool {
  private readonly reader: number;
  private readonly block = Buffer.allocUnsafeSlow(READ_BYTES);

  constructor(path: string, onDrain: () => void) {
    super(path, onDrain);
    try {
      this.reader = openSync(path, 'r');
    } catch (error) {
      super.discard();
      throw error;
    }
    // Without a name, it cannot be left behind by a crash.
    discardFile(path);
  }

  read(position: number): Uint8Array {
    const length = readSync(this.reader, this.block, 0, READ_BYTES, position);
    if (length === 0) throw new Error('The temporary file is shorter than what was written');
    return this.block.subarray(0, length);
  }

  override discard(): void {
    super.discard();
    close(this.reader, () => {});
  }
}

class MemorySpool implements Spool {
  readonly congested = false;
  size = 0;

  private readonly byPosition = new Map<number, Uint8Array>();

  constructor(private readonly ledger: Ledger) {}

  write(bytes: Uint8Array): void {
    this.byPosition.set(this.size, new Uint8Array(bytes));
    this.size += bytes.length;
    this.ledger.exempt += bytes.length;
  }

  finish(): Promise<void> {
    return Promise.resolve();
  }

  read(position: number): Uint8Array {
    return this.byPosition.get(position)!;
  }

  discard(): void {
    this.byPosition.clear();
    this.ledger.exempt -= this.size;
    this.size = 0;
  }
}

/** A temporary file in `dir`; or memory, for an embedded server that may touch no file. */
export function createSpool(dir: string, ledger: Ledger, onDrain: () => void): Spool {
  if (dir === '') return new MemorySpool(ledger);
  return new FileSpool(join(dir, `temp-sync-${draftId()}.rdb`), onDrain);
}
