import { createHash } from 'node:crypto';
import { ANY_INTEGER, Exchange } from '../generator/exchange.ts';
import { KEY, VALUE_BYTES } from './strings.ts';
import { amongKeys, describeLoad, throughput } from './throughput.ts';

const PIPELINE = 16;
const KEYS = 100_000;
const SCRIPT = "redis.call('SET', KEYS[1], ARGV[1]) return redis.call('INCR', KEYS[2])";
const SHA = createHash('sha1').update(SCRIPT).digest('hex');

export const smallScript = throughput(
  {
    name: `evalsha-pipeline-${PIPELINE}`,
    summary: describeLoad('A script that calls SET and INCR,', PIPELINE),
    fixture: {
      name: 'a loaded script',
      load: ({ connection }) => connection.expect(['SCRIPT', 'LOAD', SCRIPT], SHA),
    },
  },
  {
    exchanges: [
      new Exchange(['EVALSHA', SHA, '2', KEY, 'calls', 'x'.repeat(VALUE_BYTES)], ANY_INTEGER),
    ],
    numbers: amongKeys(KEYS),
    pipeline: PIPELINE,
    requests: 64_000,
    prepare: ({ connection }) => connection.expect(['SET', 'calls', '0'], 'OK'),
    check: ({ connection }, { requests }) => connection.expect(['INCRBY', 'calls', '0'], requests),
  },
);
