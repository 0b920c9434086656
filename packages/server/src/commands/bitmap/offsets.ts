import { keyEvent, type Int64 } from '@tiny-redis/keyspace/internal';
import type { Settings } from '../../config/settings.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { CommandError } from '../../core/dispatch/errors.ts';

export type BitmapSettings = Pick<Settings, 'protoMaxBulkLen'>;

const UNLIMITED: BitmapSettings = { protoMaxBulkLen: Infinity };

/** What is replayed was accepted once, perhaps under a higher limit. */
export function limitsFor(client: Client, settings: BitmapSettings): BitmapSettings {
  return client.replaying ? UNLIMITED : settings;
}

export const BITS_SET = keyEvent('setbit', '$');

/** Checks a parsed offset, counted in units of `scale` bits, against the longest string allowed. */
export function toBitOffset(
  parsed: Int64 | undefined,
  settings: BitmapSettings,
  scale = 1,
): number {
  const offset = Number(parsed ?? -1) * scale;
  if (offset >= 0 && offset / 8 < settings.protoMaxBulkLen) return offset;
  throw new CommandError('ERR bit offset is not an integer or out of range');
}
