import { ANY_INTEGER, Exchange, NEW } from '../generator/exchange.ts';
import type { Fixture, Scenario } from '../scenario.ts';
import type { ServerProcess } from '../servers/server-process.ts';
import { expectSum, NAMES } from './command-test.ts';
import { paired } from './paired.ts';
import { store } from './strings.ts';
import { amongKeys, describeLoad, type Saturation } from './throughput.ts';

const PIPELINE = 16;
const MEMBER = `element:${NEW}`;
const fixture: Fixture = { name: 'a server for filters', commands: ['BF.ADD'] };
const LOAD = { numbers: amongKeys(NAMES), pipeline: PIPELINE, requests: 144_000 };

async function empty({ connection }: ServerProcess): Promise<void> {
  await connection.expect(['FLUSHALL', 'SYNC'], 'OK');
  await connection.expect(['BF.RESERVE', 'filter', '0.01', `${NAMES}`], 'OK');
}

function loadsOn(key: string, add: string, has: string, count: string): Saturation[] {
  const adding = new Exchange([add, key, MEMBER], ANY_INTEGER);
  return [
    {
      ...LOAD,
      exchanges: [adding],
      prepare: empty,
      check: async ({ connection }, outcome) =>
        expectSum(outcome, await connection.integer([count, key])),
    },
    {
      ...LOAD,
      // A member that is there is a Bloom filter's worst case, since every bit must be read.
      exchanges: [new Exchange([has, key, MEMBER], ':1\r\n')],
      async prepare(server) {
        await empty(server);
        await store(server, adding, NAMES);
      },
    },
  ];
}

const onFilter = loadsOn('filter', 'BF.ADD', 'BF.EXISTS', 'BF.CARD');
const onSet = loadsOn('set', 'SADD', 'SISMEMBER', 'SCARD');

export const filters: readonly Scenario[] = onFilter.map((load, index) => {
  const [command, plain] = [load, onSet[index]].map(({ exchanges }) => exchanges[0].name);
  const name = command.toLowerCase().replace('.', '-');
  const summary = `${describeLoad(command, PIPELINE)}, on 100,000 members, against ${plain}`;
  return paired({ name, summary, fixture }, load, onSet[index]);
});
