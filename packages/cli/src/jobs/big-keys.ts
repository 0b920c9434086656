import type { Console } from '../console.ts';
import { bytesOf, printable, quote } from '../escape.ts';
import { accepted, isError, itemsOf, type Reply, scalarOf, textOf } from '../reply.ts';
import type { Session } from '../session.ts';
import { countKeys, scanKeys } from './scan.ts';

interface Gauge {
  /** The command that measures a key. An unknown type has none. */
  command?: string;
  /** The figure to take, where the reply names several. */
  field?: string;
  unit: string;
}

interface Tally extends Gauge {
  keys: number;
  total: number;
  biggest?: { name: string; size: number };
}

const TYPES = [
  ['string', 'STRLEN', 'bytes'],
  ['list', 'LLEN', 'items'],
  ['set', 'SCARD', 'members'],
  ['hash', 'HLEN', 'fields'],
  ['zset', 'ZCARD', 'members'],
  ['stream', 'XLEN', 'entries'],
] as const;

/** A server may lack these types, so each is listed only once it is met. */
const OTHER_TYPES = new Map<string, Gauge>([
  ['array', { command: 'ARCOUNT', unit: 'elements' }],
  ['ReJSON-RL', { command: 'JSON.DEBUG MEMORY', unit: 'bytes' }],
  ['MBbloom--', { command: 'BF.INFO', field: 'Number of items inserted', unit: 'items' }],
  ['MBbloomCF', { command: 'CF.INFO', field: 'Number of items inserted', unit: 'items' }],
]);

function figureOf(reply: Reply, field: string | undefined): number {
  if (field === undefined) return Number(scalarOf(reply)) || 0;
  const items = itemsOf(reply).map(scalarOf);
  return (items.includes(field) && Number(items[items.indexOf(field) + 1])) || 0;
}

/** `--bigkeys`, by elements, and `--memkeys`, by memory: finds the largest key of each type, and the average size. */
export async function findBigKeys(session: Session, io: Console): Promise<number> {
  const { job, memorySamples } = session.options;
  const byMemory = job === 'memkeys';
  const samples = memorySamples === undefined ? [] : ['SAMPLES', String(memorySamples)];
  const tallyOf = (gauge: Gauge = { unit: '?' }): Tally => ({
    ...(byMemory ? { command: 'MEMORY USAGE', unit: 'bytes' } : gauge),
    keys: 0,
    total: 0,
  });
  const tallies = new Map<string, Tally>(
    TYPES.map(([type, command, unit]) => [type, tallyOf({ command, unit })]),
  );
  const expected = await countKeys(session);
  let sampled = 0;
  let nameBytes = 0;

  async function measure(key: string): Promise<{ key: string; type: string; size: number }> {
    const named = accepted(await session.send(['TYPE', bytesOf(key)]), 'TYPE error: ');
    const type = printable(textOf(named));
    if (type !== 'none' && !tallies.has(type)) tallies.set(type, tallyOf(OTHER_TYPES.get(type)));
    const { command, field } = tallies.get(type) ?? {};
    if (command === undefined) return { key, type, size: 0 };
    const reply = await session.send([
      ...command.split(' '),
      bytesOf(key),
      ...(byMemory ? samples : []),
    ]);
    if (isError(reply)) io.complain(`Warning: ${command} ${quote(key)}: ${textOf(reply)}`);
    return { key, type, size: figureOf(reply, field) };
  }

  await io.print('\n# Looking for the largest key of each type. -i 0.1 pauses between steps.\n\n');
  for await (const keys of scanKeys(session)) {
    const done = percent(sampled, expected);
    for (const { key, type, size } of await Promise.all(keys.map(scalarOf).map(measure))) {
      const tally = tallies.get(type);
      // The key has gone since SCAN named it.
      if (tally === undefined) continue;
      if (size > (tally.biggest?.size ?? 0)) {
        const name = quote(key);
        tally.biggest = { name, size };
        await io.print(
          `[${done}%] Biggest ${type.padEnd(6)} found so far '${name}' with ${size} ${tally.unit}\n`,
        );
      }
      tally.keys++;
      tally.total += size;
      sampled++;
      nameBytes += key.length;
    }
    io.progress(`${sampled} of ${expected} keys measured`);
  }
  await io.print(summaryOf(tallies, sampled, nameBytes));
  return 0;
}

function summaryOf(tallies: Map<string, Tally>, sampled: number, nameBytes: number): string {
  let biggestRows = '';
  let totalRows = '';
  for (const [type, { unit, keys, total, biggest }] of tallies) {
    if (biggest !== undefined) {
      biggestRows += `Biggest ${type.padStart(6)} found '${biggest.name}' has ${biggest.size} ${unit}\n`;
    }
    totalRows += `${keys} ${type}s with ${total} ${unit} (${percent(keys, sampled)}% of keys, avg size ${mean(total, keys)})\n`;
  }
  return [
    '\n-------- summary -------\n',
    `Sampled ${sampled} keys in the keyspace!`,
    `Total key length in bytes is ${nameBytes} (avg len ${mean(nameBytes, sampled)})\n`,
    biggestRows,
    totalRows,
  ].join('\n');
}

function mean(total: number, count: number): string {
  return (count === 0 ? 0 : total / count).toFixed(2);
}

export function percent(part: number, whole: number): string {
  return mean(100 * part, whole).padStart(5, '0');
}
