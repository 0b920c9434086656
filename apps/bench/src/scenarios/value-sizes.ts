import type { Fixture, Scenario } from '../scenario.ts';
import type { ServerProcess } from '../servers/server-process.ts';
import { getAndSet, store } from './strings.ts';
import { amongKeys, describeLoad, throughput } from './throughput.ts';

const CLIENTS = 16;
const PIPELINE = 4;
const STORED_BYTES = 32 * 2 ** 20;
const MOST_KEYS = 30_000;
/** A request costs about as much as moving this many bytes, whatever its size. */
const FIXED_COST_BYTES = 12_288;
const MOVED_BYTES = 600 * 2 ** 20;

const SIZES = [
  { label: '32b', bytes: 32 },
  { label: '1kb', bytes: 2 ** 10, slow: true },
  { label: '4kb', bytes: 2 ** 12, slow: true },
  { label: '16kb', bytes: 2 ** 14 },
  { label: '128kb', bytes: 2 ** 17 },
  { label: '1mb', bytes: 2 ** 20 },
];

/** One process serves all sizes, since a few large requests alone would leave it cold. */
const fixture: Fixture = { name: 'a server for values of many sizes' };
/** The size of the values that each server holds. */
const stored = new WeakMap<ServerProcess, number>();

export const valueSizes: readonly Scenario[] = SIZES.flatMap(({ label, bytes, slow }) => {
  const keys = Math.min(MOST_KEYS, STORED_BYTES / bytes);
  const count = `${keys.toLocaleString('en')} values of ${bytes.toLocaleString('en')} bytes`;
  async function prepare(server: ServerProcess): Promise<void> {
    if (stored.get(server) === bytes) return;
    await server.connection.expect(['FLUSHALL', 'SYNC'], 'OK');
    await store(server, getAndSet(bytes).set, keys);
    stored.set(server, bytes);
  }
  return Object.entries(getAndSet(bytes)).map(([command, exchange]) =>
    throughput(
      {
        name: `value-${label}-${command}`,
        summary: `${describeLoad(exchange.name, PIPELINE, CLIENTS)}, on ${count}`,
        fixture,
        point: { curve: `${exchange.name} by value size`, axis: 'bytes', at: bytes },
        slow,
      },
      {
        exchanges: [exchange],
        numbers: amongKeys(keys),
        clients: CLIENTS,
        pipeline: PIPELINE,
        requests: Math.ceil(MOVED_BYTES / (bytes + FIXED_COST_BYTES)),
        prepare,
      },
    ),
  );
});
