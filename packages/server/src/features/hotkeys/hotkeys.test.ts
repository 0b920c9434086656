import { expect, test } from 'vitest';
import { error, scenario } from '../../../test/scenario.ts';
import { Ranking } from './ranking.ts';

scenario(
  'HOTKEYS ranks keys by the bytes of their requests and replies',
  async ({ send, expectReply }) => {
    await expectReply('HOTKEYS GET', null);
    await expectReply('HOTKEYS START METRICS 2 CPU', error('ERR METRICS count does not match'));
    await expectReply('HOTKEYS START METRICS 1 NET COUNT 65', error('ERR COUNT must be between'));
    await expectReply('HOTKEYS START METRICS 1 NET COUNT 2', 'OK');
    await expectReply('HOTKEYS RESET', error('ERR hotkey tracking session in progress'));
    for (const line of ['SET a 1', 'GET b', 'GET c', 'GET c']) await send(line);
    await expectReply('HOTKEYS STOP', 'OK');
    await send('GET a');
    const [report] = await send('HOTKEYS GET');
    expect(report.slice(0, 2)).toEqual(['tracking-active', 0]);
    expect(report.slice(-2)).toEqual(['by-net-bytes', ['c', 50, 'a', 32]]);
    await expectReply('HOTKEYS STOP', null);
    await expectReply('HOTKEYS RESET', 'OK');
    await expectReply('HOTKEYS GET', null);
  },
  { since: '8.6' },
);

test('a key that turns hot late is found among any number of others', () => {
  const ranking = new Ranking();
  for (let i = 0; i < 30_000; i++) {
    ranking.add(`cold:${i}`, i < 1000 ? 5 : 1);
    if (i >= 20_000 && i % 100 === 0) ranking.add('hot', 1);
  }
  const [[key, total]] = ranking.top(1);
  expect(key).toBe('hot');
  expect(total).toBeLessThanOrEqual(100);
});
