import {
  chmodSync,
  chownSync,
  lstatSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connectClient } from '../../../test/client.ts';
import { startOurServer } from '../../../test/our-server.ts';
import { error } from '../../../test/matchers.ts';
import { openSession } from '../../../test/session.ts';
import { Connection } from '../../core/network/connection.ts';
import { Args } from '../../core/dispatch/args.ts';
import { denialOf } from './permissions.ts';
import { RulesError } from './rights.ts';
import { Users } from './users.ts';

function aclFile(contents) {
  const dir = mkdtempSync(join(tmpdir(), 'tiny-redis-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  writeFileSync(join(dir, 'users.acl'), contents);
  return { dir, aclfile: join(dir, 'users.acl') };
}

test('any accepted rule list comes back from its description with the same effect', () => {
  const { core } = openSession();
  const blank = new Users(core).blank();
  const pattern = fc.string({ unit: fc.constantFrom(...'ab*()"\xe9 '), maxLength: 2 });
  const names = '@all @read @slow @admin get set config config|get select select|1 publish'.split(
    ' ',
  );
  const right = fc.oneof(
    fc.tuple(fc.constantFrom('+', '-'), fc.constantFrom(...names)).map((parts) => parts.join('')),
    fc
      .tuple(fc.constantFrom('~', '%R~', '%W~', '%RW~', '&'), pattern)
      .map((parts) => parts.join('')),
    fc.constantFrom('allkeys', 'resetkeys', 'resetchannels', 'allcommands'),
  );
  const rule = fc.oneof(
    { arbitrary: right, weight: 4 },
    fc.array(right, { maxLength: 3 }).map((rules) => `(${rules.join(' ')})`),
    fc.constantFrom('on', 'off', 'nopass', '>a', '>b', '<a', 'reset', 'clearselectors'),
  );
  const requests = [
    'get a',
    'set b 1',
    'config get a',
    'config resetstat',
    'select 1',
    'select 2',
    'publish a b',
  ].map((line) => Args.of(line.split(' ')));
  const verdicts = (rights) =>
    requests.map((args) => denialOf({ name: 'u', rights }, core.commands.find(args), args));
  fc.assert(
    fc.property(fc.array(rule, { maxLength: 20, size: 'max' }), (rules) => {
      let rights = blank;
      for (const each of rules) {
        try {
          rights = rights.with([each]);
        } catch (failure) {
          if (!(failure instanceof RulesError)) throw failure;
        }
      }
      const copy = blank.with(rights.describe().join(' ').split(' '));
      expect(copy.describe()).toEqual(rights.describe());
      expect(verdicts(copy)).toEqual(verdicts(rights));
    }),
    { seed: 6, numRuns: 400 },
  );
});

test('the checks are in force only while they could refuse', () => {
  const { core, run } = openSession({ enableDebugCommand: 'yes' });
  run('CONFIG SET requirepass x', 'ACL SETUSER root on >x ~* &* +@all');
  expect(core.dispatcher.checks.active).toHaveLength(0);
  run('ACL SETUSER root -get');
  expect(core.dispatcher.checks.active).toHaveLength(1);
  run('ACL DELUSER root');
  expect(core.dispatcher.checks.active).toHaveLength(0);
});

test('rules hold for a later command, and not for a client that replays', () => {
  const { core, client, run } = openSession({ user: [['ann', 'on', '>a b', '+@all', '-@write']] });
  expect(run('AUTH ann "a b"')).toBe('+OK\r\n');
  core.commands.add('string', [
    {
      name: 'late',
      summary: '',
      since: '',
      arity: 1,
      flags: ['write'],
      run: ({ reply }) => reply.ok(),
    },
  ]);
  expect(run('LATE')).toMatch(/^-NOPERM/);
  client.replaying = true;
  expect(run('LATE')).toBe('+OK\r\n');
});

test("a failed CONFIG SET leaves the default user's passwords", () => {
  const { core, run } = openSession();
  core.config.onChange(['timeout'], () => {
    throw new Error('refused');
  });
  const before = run('ACL SETUSER default >x', 'ACL LIST');
  expect(run('CONFIG SET requirepass y timeout 5')).toMatch(/refused/);
  expect(run('ACL SETUSER default', 'ACL LIST')).toBe(before);
});

test.each([
  ['AUTH ann pw', 'AUTH ? ?'],
  ['HELLO 3 AUTH ann pw SETNAME x', 'HELLO 3 AUTH ? ? SETNAME x'],
  ['ACL SETUSER ann >pw', 'ACL SETUSER ? ?'],
  ['MIGRATE h 1 k 0 0 COPY AUTH pw REPLACE', 'MIGRATE h 1 k 0 0 COPY AUTH ? REPLACE'],
  ['MIGRATE h 1 k 0 0 AUTH2 keys pw KEYS auth a', 'MIGRATE h 1 k 0 0 AUTH2 ? ? KEYS auth a'],
])('%s is shown as %s', (line, shown) => {
  const words = line.split(' ');
  const args = Args.of(words);
  const { isSecret } = openSession().core.commands.find(args).spec;
  expect(words.map((word, i) => (isSecret(args, i) ? '?' : word)).join(' ')).toBe(shown);
});

test.skipIf(process.getuid?.() !== 0)('ACL SAVE keeps the owner of a linked file', () => {
  const { dir, aclfile } = aclFile('');
  const link = join(dir, 'link.acl');
  symlinkSync(aclfile, link);
  chownSync(aclfile, 1234, 5678);
  expect(openSession({ aclfile: link }).run('ACL SAVE')).toBe('+OK\r\n');
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
  expect(statSync(aclfile)).toMatchObject({ uid: 1234, gid: 5678 });
  expect(readFileSync(aclfile, 'latin1')).toContain('user default');
});

test('an ACL file is saved whole, and loaded whole or not at all', () => {
  const { dir, aclfile } = aclFile('user ann on >pw ~a* +get (+set ~b)\n');
  chmodSync(aclfile, 0o640);
  const { mode } = statSync(aclfile);
  const { run } = openSession({ aclfile, requirepass: 'sesame' });
  expect(run('AUTH default other')).toMatch(/^-WRONGPASS/);
  expect(run('ACL SETUSER bob "~\\xff"', 'ACL SAVE')).toBe('+OK\r\n+OK\r\n');
  const saved = run('ACL LIST');
  expect(readFileSync(aclfile, 'latin1')).not.toContain('>pw');
  expect(readdirSync(dir)).toEqual(['users.acl']);
  expect(statSync(aclfile).mode).toBe(mode);
  run('ACL DELUSER ann bob', 'ACL LOAD');
  expect(run('ACL LIST')).toBe(saved);
  writeFileSync(aclfile, 'user eve on\nuser bob <hidden\n');
  const refusal = run('ACL LOAD');
  expect(refusal).toMatch(/users.acl:2: The password you are trying to remove/);
  expect(refusal).not.toContain('hidden');
  expect(run('ACL LIST')).toBe(saved);
  expect(() => openSession({ aclfile })).toThrow(/users.acl:2/);
  expect(() => openSession({ aclfile, user: [['ann']] })).toThrow(/not both/);
});

test.each(['utf8', 'utf16le'])(
  'an ACL file in %s may have a BOM, CRLF, tabs and comments',
  (encoding) => {
    const { aclfile } = aclFile(Buffer.from('\ufeff# staff\r\nuser\tann on >pé \r\n', encoding));
    expect(openSession({ aclfile }).run('AUTH ann "p\\xc3\\xa9"')).toBe('+OK\r\n');
  },
);

test.each([
  [{}, 'PING', error('DENIED')],
  [{ 'protected-mode': 'no' }, 'PING', 'PONG'],
  [{ requirepass: 'x' }, 'AUTH x', 'OK'],
  [
    { 'protected-mode': 'no', 'enable-debug-command': 'local' },
    'DEBUG HELP',
    error('ERR DEBUG command not allowed'),
  ],
])('with %j, a peer that seems remote sends %s', async (config, line, expected) => {
  const address = vi
    .spyOn(Connection.prototype, 'address', 'get')
    .mockReturnValue('192.0.2.1:4000');
  onTestFinished(() => address.mockRestore());
  const server = await startOurServer(config);
  onTestFinished(() => server.stop());
  const client = await connectClient(server.port, 2);
  await client.expectReply(line, expected);
  client.close();
});

test('a password in a legacy code page is refused', () => {
  const { aclfile } = aclFile(Buffer.from('user ann on >pé', 'latin1'));
  expect(() => openSession({ aclfile })).toThrow(/users.acl:1: A password is not UTF-8/);
});
