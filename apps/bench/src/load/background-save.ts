import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from './connection.ts';

const POLL_MS = 20;

/** Runs a BGSAVE to its end, calling `onPoll` every so often meanwhile. A failed save rejects. */
export async function backgroundSave(connection: Connection, onPoll?: () => void): Promise<void> {
  await connection.expect(['BGSAVE'], 'Background saving started');
  onPoll?.();
  while ((await connection.infoField('persistence', 'rdb_bgsave_in_progress')) === '1') {
    await sleep(POLL_MS);
    onPoll?.();
  }
  if ((await connection.infoField('persistence', 'rdb_last_bgsave_status')) !== 'ok') {
    throw new Error('BGSAVE failed.');
  }
}
