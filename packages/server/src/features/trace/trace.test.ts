import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { NO_MORE } from '@tiny-redis/ae-core';
import { expect, test } from 'vitest';
import { eventually } from '../../../test/eventually.ts';
import { openSession } from '../../../test/session.ts';

const ON = 'CONFIG SET loop-trace yes';
const OFF = 'CONFIG SET loop-trace no';

function open(settings = {}) {
  const session = openSession(settings);
  const { dir, loopTraceFilename } = session.core.config.values;
  const path = join(dir, loopTraceFilename);
  const text = () => readFileSync(path, 'utf8');
  const spans = () => JSON.parse(text()).traceEvents.filter(({ ph }) => ph === 'X');
  const names = () => spans().map(({ name }) => name);
  const logs = (words) => session.logged.filter((line) => line.includes(words)).length;
  return { ...session, path, text, spans, names, logs, files: () => readdirSync(dir) };
}

const within = (inner, outer) =>
  inner.ts >= outer.ts && inner.ts + inner.dur <= outer.ts + outer.dur;

test('commands and jobs nest in the steps that ran them, without keys or values', async () => {
  const { core, run, text, spans, logs, files } = open();
  run(ON);
  core.loop.createTimeEvent(1, () => {
    run('MULTI', 'SET secret-key secret-value', 'EXEC', 'secret-command');
    core.cron.tick();
    return NO_MORE;
  });
  core.loop.attach();
  await eventually(() => run('DBSIZE') === ':1\r\n');
  run(OFF);
  await eventually(() => logs('trace written') === 1);

  const named = (name) => spans().find((span) => span.name === name);
  expect(within(named('set'), named('exec'))).toBe(true);
  expect(within(named('multi'), named('timer'))).toBe(true);
  expect(within(named('shutdown'), named('timer'))).toBe(true);
  expect([named('set').cat, named('shutdown').cat]).toEqual(['command', 'cron']);
  expect(text()).not.toContain('secret');
  expect(files()).toEqual(['loop-trace.json']);
});

test('switched off, it leaves no listener behind', () => {
  const { core, run } = open();
  const hooks = () => [core.dispatcher.afterCall.listeners, core.dispatcher.beforeUnit.listeners];
  const before = hooks();
  run(ON);
  expect(hooks()).not.toEqual(before);
  run(OFF);
  expect(hooks()).toEqual(before);
  expect(core.cron.tracer).toBeUndefined();
});

test('on from the start, it writes its latest spans at shutdown', () => {
  const { run, names } = open({ loopTrace: true, loopTraceMaxSpans: 2 });
  run('PING', 'GET a', 'INCR a', 'SHUTDOWN NOSAVE');
  expect(names()).toEqual(['get', 'incr']);
});

test('a shutdown finishes a write that is under way', async () => {
  const { core, run, names, files } = open();
  run(ON, 'PING', OFF);
  core.lifecycle.stop();
  expect(names()).toEqual(['config|set', 'ping']);
  await eventually(() => expect(files()).toEqual(['loop-trace.json']));
});

test('quick toggling keeps one trace waiting, the newest', async () => {
  const { run, names, logs } = open();
  run(ON, 'PING', OFF, ON, 'GET a', OFF, ON, 'INCR a', OFF);
  await eventually(() => logs('trace written') === 2);
  expect(logs('gives way')).toBe(1);
  expect(names()).toEqual(['config|set', 'incr']);
});

test('a failed write is logged, and leaves no temporary file', async () => {
  const { run, path, logs, files } = open();
  mkdirSync(path);
  run(ON, OFF);
  await eventually(() => logs('Cannot write the event-loop trace') === 1);
  expect(files()).toEqual(['loop-trace.json']);
});

test('the file name is protected, and plain', () => {
  const set = 'CONFIG SET loop-trace-filename';
  expect(open().run(`${set} a.json`)).toContain("can't set protected config");
  const { core, run, files } = open({ enableProtectedConfigs: 'yes' });
  for (const name of ['../a.json', 'a\\b.json', 'dump.rdb', '""']) {
    expect(run(`${set} ${name}`)).toContain('must be a filename');
  }
  run(ON, `${set} a.json`);
  core.lifecycle.stop();
  expect(files()).toEqual(['a.json']);
});
