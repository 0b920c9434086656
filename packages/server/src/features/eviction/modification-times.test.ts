import { sliceOf } from '@tiny-redis/resp/internal';
import { expect, test } from 'vitest';
import { openSession } from '../../../test/session.ts';

test('under LRM only a change makes a key recent, and the longest unchanged goes first', () => {
  const { core, run } = openSession({ maxmemoryPolicy: 'allkeys-lrm', maxmemorySamples: 200 });
  const { databases, access } = core.keyspace;
  const big = 'x'.repeat(100_000);
  run(`SADD read ${big}`, `SADD changed ${big}`);
  access.setIdleSeconds(databases[0].find(sliceOf('read')), 100);
  access.setIdleSeconds(databases[0].find(sliceOf('changed')), 200);
  run('SCARD read', 'SREM read absent', 'SADD changed more');
  expect(run('OBJECT IDLETIME read', 'OBJECT IDLETIME changed')).toBe(':100\r\n:0\r\n');
  const used = Number(/used_memory:(\d+)/.exec(run('INFO memory'))[1]);
  run(`CONFIG SET maxmemory ${used - 50_000}`);
  expect(run('EXISTS read', 'EXISTS changed')).toBe(':0\r\n:1\r\n');
});

test('an older release has no LRM', () => {
  const { run } = openSession({ redisVersion: '8.4' });
  expect(run('CONFIG SET maxmemory-policy allkeys-lrm')).toMatch(/^-ERR .* must be one of/);
  expect(run('CONFIG GET maxmemory-policy')).toContain('noeviction');
});
