import type { Console } from '../console.ts';
import { bytesOf, quote } from '../escape.ts';
import { isError, scalarOf, textOf } from '../reply.ts';
import type { Session } from '../session.ts';
import { percent } from './big-keys.ts';
import { countKeys, scanKeys } from './scan.ts';

const DEFAULT_COUNT = 16;
const NEEDS_LFU =
  'The server counts uses only under an LFU policy. Try: CONFIG SET maxmemory-policy allkeys-lfu';

interface HotKey {
  readonly name: string;
  readonly counter: number;
}

/** `--hotkeys`: finds the keys with the highest LFU counters. */
export async function findHotKeys(session: Session, io: Console): Promise<number> {
  const { hotKeyCount = DEFAULT_COUNT } = session.options;
  const expected = await countKeys(session);
  /** Hottest first, and among equals the first that was met. */
  const hottest: HotKey[] = [];
  let sampled = 0;

  async function measure(key: string): Promise<HotKey> {
    const reply = await session.send(['OBJECT', 'FREQ', bytesOf(key)]);
    // A key that has gone since SCAN named it gets a null.
    if (!isError(reply)) return { name: quote(key), counter: Number(scalarOf(reply)) };
    const text = textOf(reply);
    throw new Error(text.includes('LFU') ? NEEDS_LFU : `OBJECT FREQ error: ${text}`);
  }

  await io.print('\n# Looking for the most used keys. -i 0.1 pauses between steps.\n\n');
  for await (const keys of scanKeys(session)) {
    const done = percent(sampled, expected);
    for (const { name, counter } of await Promise.all(keys.map(scalarOf).map(measure))) {
      sampled++;
      if (counter <= (hottest.at(hotKeyCount - 1)?.counter ?? 0)) continue;
      // Redis's SCAN may name a key twice.
      if (hottest.some((key) => key.name === name)) continue;
      const place = hottest.findIndex((key) => key.counter < counter);
      hottest.splice(place < 0 ? hottest.length : place, 0, { name, counter });
      hottest.splice(hotKeyCount);
      await io.print(`[${done}%] Hot key '${name}' found so far with counter ${counter}\n`);
    }
    io.progress(`${sampled} of ${expected} keys measured`);
  }
  const rows = hottest.map(
    ({ name, counter }) => `hot key found with counter: ${counter}\tkeyname: ${name}\n`,
  );
  await io.print(
    `\n-------- summary -------\n\nSampled ${sampled} keys in the keyspace!\n${rows.join('')}`,
  );
  return 0;
}
