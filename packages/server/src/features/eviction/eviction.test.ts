import { expect, test } from 'vitest';
import { eventually } from '../../../test/eventually.ts';
import { between, error, scenario } from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

const OOM = error("OOM command not allowed when used memory > 'maxmemory'.");
const KILOBYTE = 'x'.repeat(1000);

scenario(
  'over the limit, only what needs no memory runs',
  async ({ expectReply, isOurs, byVersion }) => {
    await expectReply('SET k v', 'OK');
    await expectReply('CONFIG SET maxmemory 1', 'OK');
    await expectReply('SET other v', OOM);
    await expectReply('GET k', 'v');
    await expectReply('MULTI', 'OK');
    const queuesReads = !isOurs && byVersion({ '6.2': false, '7.4': true });
    await expectReply(queuesReads ? 'SET k w' : 'GET k', OOM);
    await expectReply('EXEC', error('EXECABORT'));
    await expectReply(`EVAL "return redis.call('set', 'a', 1)" 0`, error('OOM'));
    await expectReply(`EVAL "redis.call('del', 'k') return redis.call('incr', 'a')" 0`, 1);
    await expectReply('CONFIG SET maxmemory 0', 'OK');
    await expectReply('SET other v', 'OK');
  },
  { fresh: true },
);

scenario(
  'frequency counts uses, outlives an overwrite and can be restored',
  async ({ expectReply }) => {
    await expectReply('SET k v', 'OK');
    await expectReply('OBJECT FREQ k', 5);
    await expectReply('GET k', 'v');
    await expectReply(`SET k ${KILOBYTE}`, 'OK');
    await expectReply('OBJECT FREQ k', 7);
    await expectReply('OBJECT IDLETIME k', error('ERR An LFU maxmemory policy is selected'));
    await expectReply(
      `EVAL "return redis.call('restore', 'k', 0, redis.call('dump', 'k'), 'replace', 'freq', 99)" 0`,
      'OK',
    );
    await expectReply('OBJECT FREQ k', 99);
  },
  { config: { 'maxmemory-policy': 'allkeys-lfu', 'lfu-log-factor': '0', 'lfu-decay-time': '0' } },
);

scenario('MEMORY measures a key, and reports', async ({ expectReply }) => {
  await expectReply(`SET k ${KILOBYTE}`, 'OK');
  await expectReply('MEMORY USAGE k SAMPLES 0', between(1000, 1200));
  await expectReply('MEMORY USAGE missing', null);
  await expectReply('MEMORY USAGE k SAMPLES -1', error('ERR syntax error'));
  await expectReply('MEMORY PURGE', 'OK');
  await expectReply(
    `EVAL "redis.setresp(3) return redis.call('memory', 'stats').map['keys.count']" 0`,
    1,
  );
});

function open(settings = {}) {
  const session = openSession({ maxmemoryEvictionTenacity: 100, ...settings });
  const field = (name) => Number(new RegExp(`^${name}:(\\d+)`, 'm').exec(session.run('INFO'))[1]);
  const each = (count, line) => session.run(...Array.from({ length: count }, (_, i) => line(i)));
  const left = (prefix) => each(200, (i) => `EXISTS ${prefix}${i}`).split(':1').length - 1;
  return { ...session, field, each, left };
}

test.each(['allkeys-lru', 'allkeys-lfu', 'volatile-lru', 'volatile-lfu', 'volatile-ttl'])(
  '%s takes the least wanted keys first',
  (maxmemoryPolicy) => {
    const { core, run, field, each, left } = open({ maxmemoryPolicy, maxmemorySamples: 10 });
    each(200, (i) => `SET cold${i} ${KILOBYTE} EX 1000`);
    each(200, (i) => `SET hot${i} ${KILOBYTE} EX 9000`);
    core.clock.now += 5000;
    core.keyspace.access.tick();
    each(200, (i) => `STRLEN hot${i}`);
    const limit = field('used_memory') - 100_000;
    run(`CONFIG SET maxmemory ${limit}`);
    expect(field('used_memory')).toBeLessThanOrEqual(limit);
    // Counting what is left must not evict more.
    run('CONFIG SET maxmemory 0');
    expect(left('hot')).toBeGreaterThan(195);
    expect(field('evicted_keys')).toBe(400 - left('hot') - left('cold'));
  },
);

test.each(['volatile-lru', 'volatile-lfu', 'volatile-ttl', 'volatile-random'])(
  '%s spares keys that do not expire, and propagates what it takes',
  (maxmemoryPolicy) => {
    const { run, effects } = open({ maxmemoryPolicy });
    run('SET kept v', 'SET taken v EX 1000');
    effects();
    expect(run('CONFIG SET maxmemory 1', 'SET new v', 'GET kept')).toMatch(/-OOM.*\r\n\$1\r\nv/);
    expect(effects()).toEqual(['DEL taken']);
  },
);

test('no key goes while data must stand still, or for a replayed command', () => {
  const { core, client, run } = open({ maxmemoryPolicy: 'allkeys-random' });
  run('SET k v', 'CONFIG SET maxmemory 1');
  core.keyspace.expiry.deferred = true;
  expect(run('DBSIZE')).toBe(':1\r\n');
  core.keyspace.expiry.deferred = false;
  client.replaying = true;
  expect(run('SET l v', 'DBSIZE')).toBe('+OK\r\n:2\r\n');
  client.replaying = false;
  expect(run('DBSIZE')).toBe(':0\r\n');
});

test('memory that is about to be freed costs no key', () => {
  const { run, field, each } = open({
    maxmemoryPolicy: 'allkeys-lru',
    lazyfreeLazyUserFlush: true,
  });
  each(3000, (i) => `SET k${i} ${KILOBYTE}`);
  run('FLUSHALL', 'SET kept v');
  expect(field('lazyfree_pending_objects')).toBe(3000);
  expect(run('CONFIG SET maxmemory 1mb', 'DBSIZE')).toBe('+OK\r\n:1\r\n');
  expect(field('used_memory')).toBeLessThanOrEqual(2 ** 20);
});

test('eviction that runs out of time lets the write in, and goes on between requests', () => {
  const { core, run, each } = open({
    maxmemoryPolicy: 'allkeys-lru',
    maxmemoryEvictionTenacity: 0,
  });
  each(100, (i) => `SET k${i} v`);
  expect(run('CONFIG SET maxmemory 1', 'SET new v')).toBe('+OK\r\n+OK\r\n');
  expect(core.keyspace.databases[0].size).toBe(85);
  for (let turn = 0; turn < 6; turn++) core.turn.run();
  expect(core.keyspace.databases[0].size).toBe(0);
});

scenario(
  'sparse pages are emptied without being asked',
  async ({ expectReply, info }) => {
    const each = (body) => expectReply(`EVAL "for i = 1, 20000 do ${body} end" 0`, null);
    await each(`redis.call('set', i, '${KILOBYTE}')`);
    await each(`if i % 8 > 0 then redis.call('del', i) end`);
    await eventually(async () => Number((await info('memory')).allocator_active) < 5e6);
    await expectReply('GET 8000', KILOBYTE);
  },
  { fresh: true, oursOnly: true },
);
