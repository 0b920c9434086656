import { counting } from '../generator/draws.ts';
import { ANY, bulk, Exchange, NEW, OK, SAME } from '../generator/exchange.ts';
import { Generator } from '../generator/generator.ts';
import type { Fixture } from '../scenario.ts';
import type { ServerProcess } from '../servers/server-process.ts';

export const KEY_COUNT = 1_000_000;
export const VALUE_BYTES = 32;
/** Keys are named as `redis-benchmark -r` names them. */
export const KEY = `key:${NEW}`;
const LOADED_AT_ONCE_BYTES = 8192;

/** A value holds its key's number, so a GET that is answered from another key is caught. */
function valueOf(bytes: number): string {
  return `v${SAME}`.padEnd(bytes, 'x');
}

export function getAndSet(valueBytes: number): Record<'get' | 'set', Exchange> {
  return {
    get: new Exchange(['GET', KEY], bulk(valueOf(valueBytes))),
    set: new Exchange(['SET', KEY, valueOf(valueBytes)], OK),
  };
}

/** The floor stores nothing, so its reply has the same form but not the key's number. */
export const getFromFloor = new Exchange(
  ['GET', KEY],
  bulk(valueOf(VALUE_BYTES).replace(SAME, ANY)),
);

/** Makes an exchange `requests` times, by default with the numbers from 0 up. */
export async function store(
  { port }: ServerProcess,
  exchange: Exchange,
  requests: number,
  draw = counting(),
): Promise<void> {
  const pipeline = Math.ceil(LOADED_AT_ONCE_BYTES / exchange.request.length);
  await Generator.use({ port, clients: 4 }, (generator) =>
    generator.saturate({ exchanges: [exchange], draw, pipeline, requests }),
  );
}

/** Every key that a load can ask for, so that each GET hits and each SET overwrites. */
export function strings(name: string, count: number): Fixture {
  return {
    name,
    async load(server) {
      await store(server, getAndSet(VALUE_BYTES).set, count);
      await server.connection.expect(['DBSIZE'], count);
    },
  };
}

export const millionStrings = strings('a million strings', KEY_COUNT);
