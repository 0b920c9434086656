import type { Exchange } from '../generator/exchange.ts';
import type { Outcome } from '../generator/generator.ts';
import type { Fixture, Scenario } from '../scenario.ts';
import { amongKeys, describeLoad, throughput, type Saturation } from './throughput.ts';

/** The numbers in the requests are below this. */
export const NAMES = 100_000;
/** Without a pipeline, system calls take most of the time whatever the command. */
const MOST_UNPIPELINED = 10_000;

/** One command, sent over and over to an emptied server. */
export interface CommandTest extends Pick<Saturation, 'requests' | 'check'> {
  readonly name: string;
  /** What it works on, in words. */
  readonly on?: string;
  readonly exchange: Exchange;
  /** Stores what the test will read or remove. */
  readonly fill?: Saturation['prepare'];
  readonly slow?: boolean;
}

export function expectSum({ sum }: Outcome, expected: number): void {
  if (sum !== expected) throw new Error(`The replies add up to ${sum}, not ${expected}.`);
}

export function commandTest(test: CommandTest, fixture: Fixture, pipeline: number): Scenario {
  const { name, on, exchange, requests, fill, check, slow } = test;
  const load = describeLoad(name.toUpperCase().replace('-', '_'), pipeline);
  return throughput(
    {
      name: `${name}-pipeline-${pipeline}`,
      summary: on === undefined ? load : `${load}, on ${on}`,
      fixture,
      slow: slow === true || pipeline === 1,
    },
    {
      exchanges: [exchange],
      numbers: amongKeys(NAMES),
      pipeline,
      requests: pipeline > 1 ? requests : Math.min(requests, MOST_UNPIPELINED),
      async prepare(server, count) {
        await server.connection.expect(['FLUSHALL', 'SYNC'], 'OK');
        await fill?.(server, count);
      },
      check,
    },
  );
}
