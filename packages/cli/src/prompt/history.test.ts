import { mkdtempSync, openSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { HISTORY_LINES, HistoryFile, historyPath } from './history.ts';
import { holdsSecret } from './line.ts';

vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, openSync: vi.fn(fs.openSync) };
});

function temporaryPath() {
  const dir = mkdtempSync(join(tmpdir(), 'history-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  return join(dir, 'history');
}

test.each([
  'AUTH pw',
  '  auth user pw',
  '2 auth pw',
  '"\\x61uth" pw',
  'auth "unclosed',
  'HELLO 3 AUTH user pw',
  'acl setuser ann >pw',
  'MIGRATE h 1 k 0 5 AUTH pw',
  'MIGRATE h 1 k 0 5 auth2 user pw',
  'config set maxmemory 1 requirepass pw',
  'CONFIG SET masterauth pw',
  'CONFIG SET tls-key-file-pass pw',
  'redis-cli -a pw ping',
])('%s is a secret', (line) => expect(holdsSecret(line)).toBe(true));

test.each(['', 'GET auth', 'HELLO 3', 'ACL LIST', 'CONFIG GET requirepass', 'help auth'])(
  '"%s" is no secret',
  (line) => expect(holdsSecret(line)).toBe(false),
);

test('the file is made private, and gets no secrets, blanks or repeats', () => {
  const path = temporaryPath();
  writeFileSync(path, 'PING\n', { mode: 0o644 });
  const history = new HistoryFile(path, expect.unreachable);
  for (const line of ['GET a', 'GET a', ' ', 'AUTH pw', 'GET b']) history.add(line);
  expect(history.load()).toEqual(['GET b', 'GET a', 'PING']);
  // Windows has no modes.
  if (process.platform !== 'win32') expect(statSync(path).mode & 0o777).toBe(0o600);
});

test('a long file is cut to its newest lines', () => {
  const path = temporaryPath();
  writeFileSync(path, `${'old\n'.repeat(2 * HISTORY_LINES)}${'new\n'.repeat(HISTORY_LINES)}`);
  new HistoryFile(path, expect.unreachable).load();
  expect(readFileSync(path, 'utf8')).toBe('new\n'.repeat(HISTORY_LINES));
});

test('a file that cannot be written is reported once', () => {
  const warn = vi.fn();
  const history = new HistoryFile(join(temporaryPath(), 'missing'), warn);
  history.add('GET a');
  history.add('GET b');
  expect(warn).toHaveBeenCalledOnce();
});

test('a line waits while a backup holds the file', () => {
  const history = new HistoryFile(temporaryPath(), expect.unreachable);
  openSync.mockImplementationOnce(() => {
    throw Object.assign(new Error('held'), { code: 'EBUSY' });
  });
  for (const line of ['GET a', 'GET b', 'GET c']) history.add(line);
  expect(history.load()).toEqual(['GET c', 'GET b', 'GET a']);
});

test.each(['', '/dev/null', 'NUL'])('%j turns history off', (path) => {
  expect(historyPath({ TINY_REDIS_CLI_HISTFILE: path })).toBeUndefined();
});
