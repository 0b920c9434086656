import { expect, test } from 'vitest';
import { openSession } from '../../../test/session.ts';

test('every pop propagates as ZPOPMIN or ZPOPMAX', () => {
  const { run, effects } = openSession();
  run('ZADD z 1 a 2 b 3 c 4 d 5 e');
  effects();
  run('ZPOPMIN z 1', 'BZPOPMAX none z 0', 'ZMPOP 2 none z MAX', 'BZMPOP 0 1 z MIN COUNT 9');
  expect(effects()).toEqual(['ZPOPMIN z 1', 'ZPOPMAX z', 'ZPOPMAX z 1', 'ZPOPMIN z 2']);
});

test('a command that changes nothing propagates nothing', () => {
  const { run, effects } = openSession();
  run('ZADD z 1 a');
  effects();
  run('ZADD z 1 a', 'ZINCRBY z 0 a', 'ZREM z b', 'ZREMRANGEBYSCORE z 5 6', 'ZDIFFSTORE y 2 z z');
  expect(effects()).toEqual([]);
});

test('changes are announced under their names', () => {
  const { core, run } = openSession();
  const events = [];
  core.keyspace.writes.observe({ onEvent: (_db, _key, { name }) => events.push(name) });
  run('ZADD z 1 a 2 b', 'ZINCRBY z 1 a', 'ZRANGESTORE y z 0 0', 'ZREMRANGEBYRANK y 0 0');
  run('ZUNIONSTORE z 1 z', 'ZREM z a', 'ZPOPMAX z');
  expect(events.join(' ')).toBe(
    'new zadd zincr new zrangestore zremrangebyrank del zunionstore zrem zpopmax del',
  );
});

test('results that are only listed, or empty, leave no memory behind', () => {
  const { core, run } = openSession();
  run('ZADD z 1 a 2 b');
  const { heap } = core.keyspace.storage;
  const before = heap.used;
  run('ZUNION 1 z', 'ZDIFFSTORE y 2 z z', 'ZRANGESTORE y z 5 6');
  expect(heap.used).toBe(before);
});
