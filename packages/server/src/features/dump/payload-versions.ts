import type { Client } from '../../core/dispatch/client.ts';

/** The release that first took each RDB version, newest first. */
const TAKEN_SINCE: readonly (readonly [release: string, version: number])[] = [
  // Valkey's too, although Redis itself refuses it.
  ['8.8', Infinity],
  ['8.6', 13],
  ['7.4', 12],
  ['7.2', 11],
];

/** Redis 6.2 stops at 9, but DUMP gives nothing older than this. */
const OLDEST_WRITTEN = 10;

/** The newest version of payload that RESTORE takes from this client. */
export function newestPayloadFor(client: Client): number {
  return TAKEN_SINCE.find(([release]) => client.knows(release))?.[1] ?? OLDEST_WRITTEN;
}
