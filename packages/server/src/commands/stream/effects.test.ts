import { expect, test } from 'vitest';
import { openSession } from '../../../test/session.ts';

function openAtFixedTime() {
  const session = openSession();
  session.core.clock.settle = () => {};
  session.core.clock.now = 1000;
  session.run('CONFIG SET stream-node-max-entries 2', 'XADD s 1 a 1', 'XADD s 2 a 2');
  session.run('XGROUP CREATE s g 0');
  session.effects();
  return session;
}

test('XADD and XTRIM propagate exact ids and thresholds', () => {
  const { run, effects } = openAtFixedTime();
  run('XADD s 2-* a 3', 'XADD s MAXLEN ~ 1 LIMIT 9 * a 4', 'XADD s * a 5');
  run('XTRIM s MAXLEN ~ 2', 'XTRIM s MINID ~ 2000 LIMIT 2', 'XADD t NOMKSTREAM * a 1');
  expect(effects()).toEqual([
    ...['XADD s 2-1 a 3', 'XADD s MAXLEN = 2 1000-0 a 4', 'XADD s 1000-1 a 5'],
    'XTRIM s MINID = 1000-1',
  ]);
});

test('reading and claiming propagate as claims and positions', () => {
  const { run, effects } = openAtFixedTime();
  const claim = (consumer, time, count, last) =>
    `XCLAIM s g ${consumer} 0 1-0 TIME ${time} RETRYCOUNT ${count} FORCE JUSTID LASTID ${last}`;
  run('XREADGROUP GROUP g ann COUNT 1 STREAMS s >', 'XREADGROUP GROUP g ann STREAMS s 1');
  expect(effects()).toEqual([
    ...['MULTI', 'XGROUP CREATECONSUMER s g ann', claim('ann', 1000, 1, '1-0')],
    ...['XGROUP SETID s g 1-0 ENTRIESREAD 1', 'EXEC'],
  ]);
  run('XREADGROUP GROUP g bo NOACK STREAMS s >');
  expect(effects()).toEqual([
    ...['MULTI', 'XGROUP CREATECONSUMER s g bo', 'XGROUP SETID s g 2-0 ENTRIESREAD 2', 'EXEC'],
  ]);
  run('XREADGROUP GROUP g ann STREAMS s 0');
  expect(effects()).toEqual([claim('ann', 1000, 2, '2-0')]);
  run('XCLAIM s g bo 0 1 IDLE 10', 'XAUTOCLAIM s g cy 5 -', 'XCLAIM s g new 5 1');
  expect(effects()).toEqual([
    claim('bo', 990, 3, '2-0'),
    ...['MULTI', 'XGROUP CREATECONSUMER s g cy', claim('cy', 1000, 4, '2-0'), 'EXEC'],
    'XGROUP CREATECONSUMER s g new',
  ]);
  run('XDEL s 1', 'XAUTOCLAIM s g bo 0 -', 'XCLAIM s g bo 0 7 LASTID 7');
  expect(effects()).toEqual([
    ...['XDEL s 1', claim('cy', 1000, 4, '2-0'), 'XGROUP SETID s g 7-0 ENTRIESREAD 2'],
  ]);
});

test('only changes to entries count as changes of the key', () => {
  const { run, core } = openAtFixedTime();
  const events = [];
  core.keyspace.writes.observe({
    onEvent: (_db, _key, { name, modifies }) => events.push([name, modifies]),
  });
  run('XADD s MAXLEN 2 * a 1', 'XREADGROUP GROUP g ann STREAMS s >', 'XACK s g 2', 'XDEL s 2');
  expect(events).toEqual([
    ['xadd', true],
    ['xtrim', true],
    ['xgroup-createconsumer', false],
    ['', false],
    ['', false],
    ['xdel', true],
  ]);
});
