import { createHash } from 'node:crypto';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openSession } from '../../../test/session.ts';

const digestOf = (source) => createHash('sha1').update(source).digest('hex');

function open() {
  const { core, run } = openSession();
  const figure = (name) => Number(new RegExp(`\n${name}:(\\d+)`).exec(run('INFO everything'))[1]);
  const has = (source) => run(`SCRIPT EXISTS ${digestOf(source)}`).includes(':1');
  return { core, run, figure, has };
}

test("EVAL's least recently used scripts go past 500, and those of SCRIPT LOAD stay", () => {
  const { run, figure, has } = open();
  const [old, bySha, bySource, loaded, pinned] = [...'abcde'].map((word) => `return '${word}'`);
  run(`SCRIPT LOAD "${loaded}"`);
  for (const source of [old, bySha, bySource, loaded, pinned]) run(`EVAL "${source}" 0`);
  run(`SCRIPT LOAD "${pinned}"`);
  for (let i = 0; i < 600; i++) {
    if (i === 400) run(`EVALSHA ${digestOf(bySha).toUpperCase()} 0`, `EVAL "${bySource}" 0`);
    expect(run(`EVAL "return ${i}" 0`)).toBe(`:${i}\r\n`);
  }
  expect([old, bySha, bySource, loaded, pinned].map(has)).toEqual([false, true, true, true, true]);
  expect(['return 101', 'return 102'].map(has)).toEqual([false, true]);
  expect(run(`EVALSHA ${digestOf(old)} 0`)).toMatch(/^-NOSCRIPT/);
  expect(figure('number_of_cached_scripts')).toBe(502);
  run('SCRIPT FLUSH');
  expect(figure('evicted_scripts')).toBe(103);
  run('CONFIG RESETSTAT');
  expect(figure('evicted_scripts')).toBe(0);
});

test('scripts, libraries and their VMs are in the ledger until they are flushed', () => {
  const { core, run, figure } = open();
  // These are in the ledger too.
  run('CONFIG SET slowlog-log-slower-than -1 latency-tracking no');
  const before = core.ledger.limited;
  const padding = 'x'.repeat(1000);
  for (let i = 0; i < 200; i++) {
    run(`SCRIPT LOAD "return ${i} --${padding}"`);
    run(
      `FUNCTION LOAD "#!lua name=l${i}\\nredis.register_function('f${i}', function() end) --${padding}"`,
    );
  }
  for (const name of ['used_memory_scripts_eval', 'used_memory_functions']) {
    expect(figure(name)).toBeGreaterThan(200 * 1000);
    expect(figure(name)).toBeLessThan(200 * 1400);
  }
  const counted = figure('used_memory_scripts') + figure('used_memory_vm_total');
  expect(core.ledger.limited - before).toBe(counted);
  for (let i = 0; i < 200; i++) run(`FUNCTION DELETE l${i}`);
  expect(figure('used_memory_functions')).toBeLessThan(20_000);
  run('SCRIPT FLUSH', 'FUNCTION FLUSH');
  expect(core.ledger.limited).toBe(before);
});

test("a script's garbage and arguments do not go on counting towards maxmemory", () => {
  const { run, figure } = open();
  const script = "collectgarbage('stop') local t = {} for i = 1, 1e5 do t[i] = {} end";
  run(`EVAL "${script}" 0 ${'x'.repeat(2 ** 21)}`);
  expect(figure('used_memory_lua')).toBeLessThan(2 ** 20);
});

test('a library that fails to load leaves nothing behind', () => {
  const { run, figure } = open();
  const load = (name, code) => run(`FUNCTION LOAD "#!lua name=${name}\\n${code}"`);
  const register = (name) => `redis.register_function('${name}', function() return 1 end) `;
  load('a', register('Taken'));
  load('b', register('fresh') + register('taken'));
  const before = figure('used_memory_functions');
  expect(load('b', register('fresh') + register('taken'))).toMatch(/Function taken already/);
  expect(load('b', register('fresh') + register('FRESH'))).toMatch(/already exists in the lib/);
  expect(figure('used_memory_functions')).toBe(before);
  expect(run('FCALL fresh 0', 'FCALL tAKEN 0')).toBe('-ERR Function not found\r\n:1\r\n');
});

test('a server that cannot reserve memory for Lua names the cure, and tries again', () => {
  const { run } = open();
  const memory = vi.spyOn(WebAssembly, 'Memory').mockImplementation(function () {
    throw new RangeError('WebAssembly.Memory(): could not allocate memory');
  });
  onTestFinished(() => memory.mockRestore());
  expect(run('EVAL "return 1" 0')).toMatch(/^-ERR Lua cannot.*--disable-wasm-trap-handler/);
  memory.mockRestore();
  expect(run('EVAL "return 1" 0')).toBe(':1\r\n');
});
