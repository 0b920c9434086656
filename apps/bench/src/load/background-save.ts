import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from './connection.ts';

const POLL_MS = 20;

/** Runs a BGSAVE to its end, calling `onPoll` every so often meanwhile. A failed save rejects. */
export async function backgroundSave(connection: Connection, onPoll?: () => void): Promise<void> {
  await connection.expect(['BGSAVE'], 'Background saving started');
  for (;;) {
    onPoll?.();
    const [reply] = await connection.pipeline([['INFO', 'persistence']]);
    const info = Buffer.from(reply as string | Uint8Array).toString();
    if (info.includes('rdb_bgsave_in_progress:0')) {
      if (info.includes('rdb_last_bgsave_status:ok')) return;
      throw new Error('BGSAVE failed.');
    }
    await sleep(POLL_MS);
  }
}
