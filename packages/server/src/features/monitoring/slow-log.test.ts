import { expect } from 'vitest';
import { anything, between, error, scenario } from '../../../test/scenario.ts';

const config = { 'slowlog-log-slower-than': '0' };
const entry = (words, name = '') => [anything, anything, anything, words, /:\d+$/, name];

scenario(
  'the slow log keeps the newest commands, abridged and without passwords',
  async ({ expectReply }) => {
    await expectReply('CLIENT SETNAME worker', 'OK');
    await expectReply(`SET k ${'x'.repeat(130)}`, 'OK');
    await expectReply('AUTH nobody hunter2', error('WRONGPASS'));
    await expectReply(`DEL ${'a '.repeat(39)}a`, 0);
    await expectReply('SLOWLOG GET 3', [
      entry(['DEL', ...Array(30).fill('a'), '... (10 more arguments)'], 'worker'),
      entry(['AUTH', '(redacted)', '(redacted)'], 'worker'),
      entry(['SET', 'k', `${'x'.repeat(128)}... (2 more bytes)`], 'worker'),
    ]);
    await expectReply('CONFIG SET slowlog-max-len 2', 'OK');
    await expectReply('SLOWLOG LEN', 2);
    await expectReply('SLOWLOG RESET', 'OK');
    await expectReply('SLOWLOG GET -1', [entry(['SLOWLOG', 'RESET'], 'worker')]);
    await expectReply('SLOWLOG GET -2', error('ERR count should be greater than or equal to -1'));
  },
  { config },
);

scenario(
  'the slow log names the slow command of a transaction, with its time',
  async ({ expectReply }) => {
    await expectReply('MULTI', 'OK');
    await expectReply('DEBUG SLEEP 0.11', 'QUEUED');
    await expectReply('EXEC', ['OK']);
    await expectReply('SLOWLOG GET', [
      [0, anything, between(100_000, 10_000_000), ['DEBUG', 'SLEEP', '0.11'], anything, ''],
    ]);
  },
  { fresh: true, config: { 'slowlog-log-slower-than': '100000', 'enable-debug-command': 'yes' } },
);

scenario(
  'a command that waited is logged when it ends, without the wait',
  async ({ expectReply }) => {
    await expectReply('BLPOP jobs 0.2', anything);
    await expectReply('SLOWLOG GET 1', [
      [anything, anything, between(0, 150_000), ['BLPOP', 'jobs', '0.2'], anything, ''],
    ]);
  },
  { config, since: '7.2' },
);

scenario(
  'an entry keeps as much as the settings say, and INFO counts it',
  async ({ send, info }) => {
    await send('CONFIG SET slowlog-entry-max-argc 3 slowlog-entry-max-string-len 4');
    await send('CONFIG SET slowlog-log-slower-than 0');
    await send('MSET abcdef 1 b 2');
    const [[, , , words]] = await send('SLOWLOG GET 1');
    expect(words).toEqual(['MSET', 'abcd... (2 more bytes)', '... (3 more arguments)']);
    expect((await info('commandstats')).cmdstat_mset).toContain(',slowlog_count=1,');
  },
  { since: '8.8', fresh: true },
);
