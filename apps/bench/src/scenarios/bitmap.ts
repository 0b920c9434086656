import { counting } from '../generator/draws.ts';
import { Exchange } from '../generator/exchange.ts';
import { describeLoad, throughput } from './throughput.ts';

const BYTES = 2 ** 20;
const CLIENTS = 4;
/** Its code, 0x55, has four ones. */
const LETTER = 'U';

export const bitCount = throughput(
  {
    name: 'bitcount-1mb',
    summary: describeLoad('BITCOUNT of 1 MB', 1, CLIENTS),
    fixture: {
      name: 'a bitmap',
      load: ({ connection }) => connection.expect(['SET', 'bits', LETTER.repeat(BYTES)], 'OK'),
    },
    slow: true,
  },
  {
    exchanges: [new Exchange(['BITCOUNT', 'bits'], `:${4 * BYTES}\r\n`)],
    numbers: counting,
    clients: CLIENTS,
    pipeline: 1,
    requests: 500,
  },
);
