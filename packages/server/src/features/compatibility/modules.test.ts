import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { embed } from '../../../test/embedded.ts';
import { fieldsOf } from '../../../test/reply.ts';
import { openSession } from '../../../test/session.ts';
import { temporaryDirectory } from '../../../test/temporary-files.ts';

const listed = (name, ver, path = '', args = []) => {
  return ['name', name, 'ver', ver, 'path', path, 'args', args];
};

test.each([
  ['8.8', 80800],
  ['8.0', 80000],
])('as %s, MODULE LIST, HELLO and INFO tell of both modules', async (redisVersion, ver) => {
  const { send } = await (await embed({ redisVersion })).connect();
  const both = [listed('bf', ver), listed('ReJSON', ver)];
  expect(await send('MODULE LIST')).toEqual(both);
  expect(fieldsOf(await send('HELLO')).modules).toEqual(both);
  const rest = `ver=${ver},api=1,filters=0,usedby=[],using=[],options=[handle-io-errors]\r\n`;
  expect(await send('INFO modules')).toBe(
    `# Modules\r\nmodule:name=bf,${rest}module:name=ReJSON,${rest}`,
  );
});

test("COMMAND and ACL CAT know a module's commands", async () => {
  const { call } = await embed();
  expect(call('ACL', 'CAT').slice(-3)).toEqual(['bloom', 'cuckoo', 'json']);
  const ofModule = (name) => call('COMMAND', 'LIST', 'FILTERBY', 'MODULE', name);
  const all = call('COMMAND', 'LIST');
  expect(ofModule('rejson')).toEqual(all.filter((name) => name.startsWith('json.')));
  expect(ofModule('BF')).toEqual(all.filter((name) => /^[bc]f\./.test(name)));
  expect(call('ACL', 'CAT', 'cuckoo')).toEqual(all.filter((name) => name.startsWith('cf.')));
  expect(call('COMMAND', 'INFO', 'json.set')[0][2]).toEqual(['write', 'denyoom', 'module']);
  const [, docs] = call('COMMAND', 'DOCS', 'cf.add');
  expect(fieldsOf(docs)).toMatchObject({ group: 'module', module: 'bf' });
  expect(() => call('MODULE', 'UNLOAD', 'ReJSON')).toThrow("can't unload");
});

test("SCAN takes a module's type in any case", () => {
  const { run } = openSession();
  run('JSON.SET doc $ 1', 'BF.ADD bloom a', 'CF.ADD cuckoo a');
  const types = { 'ReJSON-RL': 'doc', 'mbbloom--': 'bloom', MBBLOOMCF: 'cuckoo' };
  for (const [type, key] of Object.entries(types)) {
    expect(run(`SCAN 0 TYPE ${type}`)).toContain(`*1\r\n$${key.length}\r\n${key}\r\n`);
  }
});

test('the other modules are unknown', () => {
  const { run } = openSession();
  for (const name of ['FT.SEARCH', 'TS.ADD', 'VADD', 'CMS.INFO', 'TOPK.ADD', 'TDIGEST.ADD']) {
    expect(run(`${name} k 1`)).toMatch(`-ERR unknown command '${name}'`);
  }
});

test('before Redis 8 there is no sign of them', () => {
  const { run } = openSession({ redisVersion: '7.4' });
  expect(run('MODULE LIST', 'CONFIG GET bf-* cf-*', 'INFO modules')).toBe(
    '*0\r\n*0\r\n$11\r\n# Modules\r\n\r\n',
  );
  expect(run('COMMAND LIST', 'ACL CAT')).not.toMatch(/json|bloom|cuckoo|[bc]f\./);
  for (const line of ['JSON.GET k', 'BF.ADD k a', 'CF.ADD k a']) {
    expect(run(line)).toMatch('-ERR unknown command');
  }
  expect(run('ACL SETUSER ann +@json')).toMatch('Unknown command or category');
});

test('before Redis 8, loadmodule asks for each', async () => {
  const path = '/opt/redis-stack/lib/rejson.so';
  const json = await embed({ redisVersion: '7.2', loadmodule: [[path]] });
  expect(json.call('MODULE', 'LIST')).toEqual([listed('ReJSON', 20800, path)]);
  expect(json.call('JSON.SET', 'k', '$', '1')).toBe('OK');
  expect(() => json.call('BF.ADD', 'f', 'a')).toThrow('unknown command');

  const filters = await embed({ redisVersion: '6.2', loadmodule: [['redisbloom.so']] });
  expect(filters.call('MODULE', 'LIST')).toEqual([['name', 'bf', 'ver', 20800]]);
  expect(filters.call('CF.ADD', 'f', 'a')).toBe(1);
  expect(filters.call('CONFIG', 'GET', 'bf-initial-size')).toEqual(['bf-initial-size', '100']);
});

test("loadmodule's arguments are settings, and a wrong one only warns", () => {
  const words = 'initial_size 400 ERROR_RATE 0.5 cf-max-expansions none X 1 ERROR_RATE'.split(' ');
  const { core, run, logged } = openSession({
    loadmodule: [['redisbloom.so', ...words]],
    bfErrorRate: 0.125,
  });
  expect(core.config.values).toMatchObject({ bfInitialSize: 400, bfErrorRate: 0.125 });
  expect(logged.map((line) => /argument (\S+) of/.exec(line)?.[1])).toEqual([
    'cf-max-expansions',
    'X',
    'ERROR_RATE',
  ]);
  expect(run('MODULE LIST')).toContain('redisbloom.so\r\n$4\r\nargs\r\n*9\r\n$12\r\ninitial_size');
});

test.each([true, false])(
  'their data outlasts a server that hides them (preamble: %s)',
  async (aofUseRdbPreamble) => {
    const settings = { dir: temporaryDirectory(), appendonly: true, aofUseRdbPreamble };
    const first = await embed(settings);
    first.call('JSON.SET', 'doc', '$', '{"a":1}');
    first.call('BF.ADD', 'bloom', 'a');
    first.call('CF.ADD', 'cuckoo', 'a');
    await first.close();

    const old = await embed({ ...settings, redisVersion: '7.2' });
    expect(old.call('TYPE', 'doc')).toBe('ReJSON-RL');
    const { send } = await old.connect();
    for (const key of ['doc', 'bloom', 'cuckoo']) {
      const copying = send(['RESTORE', 'copy', '0', await send(['DUMP', key])]);
      await expect(copying).rejects.toThrow('ERR Bad data format');
    }
    old.call('BGREWRITEAOF');
    await expect
      .poll(() => old.call('INFO', 'persistence'), { timeout: 20_000 })
      .toMatch(/aof_rewrite_in_progress:0\r\naof_rewrite_scheduled:0/);
    await old.close();

    const { call } = await embed(settings);
    expect(call('JSON.GET', 'doc')).toBe('{"a":1}');
    expect([call('BF.EXISTS', 'bloom', 'a'), call('CF.EXISTS', 'cuckoo', 'a')]).toEqual([1, 1]);
  },
);

test.each(['8.8', '7.2'])(
  "as %s, a program's own JSON.GET and BF.ADD keep their names and their ACL rules",
  async (redisVersion) => {
    const aclfile = join(temporaryDirectory(), 'users.acl');
    writeFileSync(aclfile, 'user ann on nopass ~* -@all +json.get\n');
    const own = await embed({
      redisVersion,
      aclfile,
      commands: [{ name: 'JSON.GET', run: () => 'mine' }],
    });
    own.defineCommand({ name: 'bf.add', run: () => 'mine too' });
    expect(own.call('BF.ADD')).toBe('mine too');
    const { send } = await own.connect();
    await send('AUTH ann any');
    expect(await send('JSON.GET')).toBe('mine');
    await expect(send('BF.ADD')).rejects.toThrow('NOPERM');
    own.call('ACL', 'SAVE');
    expect(readFileSync(aclfile, 'utf8')).toContain('-@all +json.get\n');
  },
);

test("a command may be renamed to a module's", () => {
  const { run, effects } = openSession({ renameCommand: [['set', 'json.set']] });
  expect(run('JSON.SET k v')).toBe('+OK\r\n');
  expect(effects().at(-1)).toBe('set k v');
});
