import type { Args } from '../dispatch/args.ts';
import { FLAG, type Command } from '../dispatch/command.ts';

/** A transaction has one of these only if all of its commands have it. */
const PERMISSIONS = FLAG.loading | FLAG.stale;
/** What a queued command takes beside its arguments. */
const OVERHEAD_BYTES = 512;

/** The commands that a client has queued since MULTI. */
export class Transaction {
  readonly queue: { command: Command; args: Args }[] = [];
  /** The flags of its commands together, by which EXEC is checked. */
  flags: number = PERMISSIONS;
  bytes = 0;
  /** A request was refused while queueing, so EXEC will be too. */
  spoiled = false;
  /** EXEC is running. */
  executing = false;

  add(command: Command, args: Args, flags: number): void {
    this.queue.push({ command, args });
    this.flags = ((this.flags | flags) & ~PERMISSIONS) | (this.flags & flags & PERMISSIONS);
    this.bytes += args.view.byteLength + args.count * 8 + OVERHEAD_BYTES;
  }
}
