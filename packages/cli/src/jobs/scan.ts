import { setTimeout as delay } from 'node:timers/promises';
import type { Console } from '../console.ts';
import { format } from '../format.ts';
import { accepted, itemsOf, type Reply, scalarOf } from '../reply.ts';
import type { Session } from '../session.ts';

export async function countKeys(session: Session): Promise<number> {
  return Number(scalarOf(accepted(await session.send(['DBSIZE']), 'DBSIZE error: ')));
}

/** Yields the keys of each SCAN step. */
export async function* scanKeys(session: Session): AsyncGenerator<Reply[]> {
  const { pattern, count, intervalMs } = session.options;
  const filters = [
    ...(pattern === undefined ? [] : ['MATCH', pattern]),
    ...(count === undefined ? [] : ['COUNT', String(count)]),
  ];
  for (let cursor = '0'; ;) {
    const reply = accepted(await session.send(['SCAN', cursor, ...filters]), 'SCAN error: ');
    const [next, keys] = itemsOf(reply);
    if (keys === undefined) throw new Error('SCAN error: the reply has no list of keys');
    yield itemsOf(keys);
    cursor = scalarOf(next);
    if (cursor === '0') return;
    if (intervalMs > 0) await delay(intervalMs);
  }
}

/** `--scan`: prints a key to a line. */
export async function listKeys(session: Session, io: Console): Promise<number> {
  const style = io.styleFor(session.options);
  let found = 0;
  for await (const keys of scanKeys(session)) {
    if (keys.length > 0) await io.print(Buffer.concat(keys.map((key) => format(key, style))));
    io.progress(`Scanning: ${(found += keys.length)} keys found`);
  }
  return 0;
}
