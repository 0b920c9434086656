import type { Args } from '../../core/dispatch/args.ts';
import type { Client, Queued } from '../../core/dispatch/client.ts';
import { FLAG, type Command } from '../../core/dispatch/command.ts';
import { RequestQueue, type QueueParts } from './request-queue.ts';

/** A transaction has one of these only if all of its commands have it. */
const PERMISSIONS = FLAG.loading | FLAG.stale;

/** The commands that a client has queued since MULTI. */
export class Transaction implements Queued {
  readonly queue: RequestQueue;
  /** The flags of its commands together, by which EXEC is checked. */
  flags: number = PERMISSIONS;
  /** A request was refused while queueing, so EXEC will be too. */
  spoiled = false;
  /** EXEC is running. */
  executing = false;

  constructor(parts: QueueParts) {
    this.queue = new RequestQueue(parts);
  }

  get length(): number {
    return this.queue.length;
  }

  get bytes(): number {
    return this.queue.bytes;
  }

  forEach(visit: (command: Command, args: Args) => void): void {
    this.queue.forEach(visit);
  }

  add(command: Command, args: Args, flags: number): void {
    this.queue.push(command, args);
    this.flags = ((this.flags | flags) & ~PERMISSIONS) | (this.flags & flags & PERMISSIONS);
  }
}

/** A client's open transaction, from MULTI until EXEC has finished. */
export function transactionOf({ queued }: Client): Transaction | undefined {
  return queued instanceof Transaction ? queued : undefined;
}
