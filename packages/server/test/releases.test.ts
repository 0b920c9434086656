import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { RELEASES } from '../src/base/release.ts';
import { createServer } from '../src/index.ts';
import { error, exactError, scenario, syntaxError } from './scenario.ts';
import { openSession } from './session.ts';
import { temporaryDirectory } from './temporary-files.ts';

async function open(options) {
  const server = await createServer(options);
  onTestFinished(() => server.close());
  return server;
}

test.each(Object.entries(RELEASES))('as %s it reports %s everywhere', (redisVersion, version) => {
  const { run } = openSession({ redisVersion });
  for (const line of ['INFO server', 'HELLO', 'LOLWUT', 'EVAL "return redis.REDIS_VERSION" 0']) {
    expect(run(line), line).toContain(version);
  }
});

test('redisVersion may be a number, or have a patch', async () => {
  for (const [redisVersion, version] of [
    [7.2, '7.2.6'],
    [7, '7.0.15'],
    ['7.4.1', '7.4.7'],
  ]) {
    expect((await open({ redisVersion })).call('INFO', 'server')).toContain(
      `redis_version:${version}`,
    );
  }
  await expect(createServer({ redisVersion: 5 })).rejects.toThrow(/one of the following: 6.2/);
});

scenario(
  'what came later is unknown to requests, scripts, rules and CONFIG',
  async ({ expectReply, send, byVersion }) => {
    const unknown = byVersion({
      '6.2': 'ERR unknown command `DIGEST`, with args beginning with: `k`, ',
      '7.0': "ERR unknown command 'DIGEST', with args beginning with: 'k' ",
    });
    await expectReply('DIGEST k', exactError(unknown));
    await expectReply(`EVAL "return redis.call('digest', 'k')" 0`, error(/Unknown Redis command/));
    expect(await send('COMMAND INFO digest')).toEqual([null]);
    for (const rule of ['+digest', '+@array']) {
      await expectReply(`ACL SETUSER ann ${rule}`, error(/Unknown command or category/));
    }
    await expectReply('CONFIG GET array-slice-size', []);
    await expectReply(
      'CONFIG SET array-slice-size 4096',
      error(/Unknown option|Unsupported CONFIG/),
    );
    const noTouch = byVersion({
      '6.2': error('ERR Unknown sub'),
      '7.0': error('ERR unknown sub'),
      '7.2': 'OK',
    });
    await expectReply('CLIENT NO-TOUCH off', noTouch);
    expect(/NO-TOUCH/.test(await send('CLIENT HELP'))).toBe(noTouch === 'OK');
    await expectReply('EXPIRE k 1 NX', byVersion({ '6.2': error('ERR wrong number'), '7.0': 0 }));
    await expectReply('SET k v NX GET', byVersion({ '6.2': syntaxError, '7.0': null }));
  },
  { releases: ['6.2', '7.0', '7.4'] },
);

test('a log loads whole under an older release, and beside a command that took a name', async () => {
  const dir = temporaryDirectory();
  const first = await open({ dir, appendonly: true });
  first.call('ARSET', 'a', 0, 'x');
  first.call('FUNCTION', 'LOAD', "#!lua name=l\nredis.register_function('f', function() end)");
  await first.close();
  const old = await open({ dir, appendonly: true, redisVersion: '6.2' });
  expect(old.call('EXISTS', 'a')).toBe(1);
  expect(() => old.call('ARSET', 'a', 0, 'y')).toThrow(/unknown command/);
  await old.close();
  const own = await open({
    dir,
    appendonly: true,
    commands: [{ name: 'arset', run: () => 'mine' }],
  });
  expect([own.call('ARSET'), own.call('ARGET', 'a', 0)]).toEqual(['mine', 'x']);
  own.defineCommand({ name: 'digest', run: () => 'mine too' });
  expect(own.call('DIGEST')).toBe('mine too');
  for (const name of ['digest', 'get']) {
    expect(() => own.defineCommand({ name, run() {} })).toThrow(/already a command/);
  }
});

test('a command may be renamed to the name of a recent one', () => {
  const { run, effects } = openSession({ renameCommand: [['set', 'digest']] });
  expect(run('DIGEST k v')).toBe('+OK\r\n');
  expect(effects().at(-1)).toBe('set k v');
});

test.each([
  ['+@string', 'DELEX k', true],
  ['+@all -set', 'MSETEX 1 k v', true],
  ['+@all -del', 'DELEX k', true],
  ['+@all -del -unlink', 'DELEX k', false],
  ['+@all -del -unlink +delex', 'DELEX k', true],
  ['+@stream -xdel', 'XDELEX k IDS 1 1-1', false],
  ['+@hash -hdel', 'HEXPIRE k 0 FIELDS 1 f', false],
  ['+@hash -hdel', 'HTTL k FIELDS 1 f', true],
  ['+@all -@blocking', 'WAIT 0 0', true],
])('under the rules %s, %s is allowed: %s', (rules, request, isAllowed) => {
  const aclfile = join(temporaryDirectory(), 'users.acl');
  writeFileSync(aclfile, `user ann on ~* ${rules}\n`);
  const { run } = openSession({ aclfile });
  expect(run(`ACL DRYRUN ann ${request}`)).toMatch(isAllowed ? '+OK' : 'no permissions');
  run('ACL SAVE');
  expect(readFileSync(aclfile, 'utf8')).toContain(`${rules}\n`);
});

test('a client can subscribe past maxmemory, as it always could', () => {
  const { run } = openSession({ maxmemory: 1 });
  expect(run('SET k v')).toMatch(/^-OOM/);
  expect(run('SUBSCRIBE news')).toContain('subscribe');
});
