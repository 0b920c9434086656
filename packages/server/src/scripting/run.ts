import type { Client } from '../clients/client.ts';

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
