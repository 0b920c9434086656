import type { Slice } from '@tiny-redis/keyspace/internal';
import { textOf } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';

/** The script or function that is running. */
export interface Run {
  readonly caller: Client;
  /** The command that can kill it. */
  readonly kind: 'SCRIPT' | 'FUNCTION';
  /** A script's digest, or a function's name. */
  readonly name: string;
  /** The bits of `flags.ts`. The read-only commands add `NO_WRITES`. */
  readonly flags: number;
  /** Monotonic milliseconds. */
  readonly started: number;
  /** Whether it has sent a write command. From then on it has to finish. */
  wrote: boolean;
}

const MAX_NAME_BYTES = 1024;

/** A name as messages show it. */
export function nameOf({ view, start, length }: Slice): string {
  return textOf({ view, start, length: Math.min(length, MAX_NAME_BYTES) });
}

/** A run whose name becomes a string only if a message needs it. */
export class StoredRun implements Run {
  wrote = false;

  constructor(
    readonly caller: Client,
    readonly kind: Run['kind'],
    private readonly storedName: Slice,
    readonly flags: number,
    readonly started: number,
  ) {}

  get name(): string {
    return nameOf(this.storedName);
  }
}
