import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInThisContext } from 'node:vm';
import { expect, test, vi } from 'vitest';
import { redis } from '../redis.ts';
import { ConfigError } from './config.ts';
import { namesOf } from './directive.ts';

const failed = (name, reason) =>
  new ConfigError(`CONFIG SET failed (possibly related to argument '${name}') - ${reason}`);
const pairs = (text) => text.split(', ').map((pair) => pair.split(' '));

test('names are unique, and each key is its name in camelCase', () => {
  const names = redis.schema.directives.flatMap(namesOf);
  expect([...redis.schema.byName.keys()]).toEqual(names);
  for (const { name, key } of redis.schema.directives) {
    expect(key).toBe(name.replace(/[-_](.)/g, (_, letter) => letter.toUpperCase()));
  }
});

test('the defaults serve loopback only', () => {
  const config = redis.configure();
  expect(config.values).toMatchObject({ port: 6379, bind: ['127.0.0.1', '-::1'], dir: resolve() });
  expect(Object.fromEntries(config.entries())).toMatchObject({
    bind: '127.0.0.1 -::1',
    'proto-max-bulk-len': '536870912',
    appendonly: 'no',
    save: '3600 1 300 100 60 10000',
  });
});

test('overrides are checked like flags, and undefined means the default', () => {
  expect(redis.configure({ port: 0, hz: undefined }).values).toMatchObject({ port: 0, hz: 10 });
  expect(() => redis.configure({ port: 1.5 })).toThrow("Invalid value for 'port'");
  expect(() => redis.configure({ mptcp: true })).toThrow('not supported');
  expect(() => redis.configure({ prot: 1 })).toThrow("Unknown setting 'prot'");
});

test('servers share the fast shape of their values, and no value', () => {
  setFlagsFromString('--allow-natives-syntax');
  const shareFastShape = runInThisContext('(a, b) => %HasFastProperties(a) && %HaveSameMap(a, b)');
  const [first, second] = [redis.configure({ port: 1 }), redis.configure()];
  first.set([['hz', '20']]);
  expect(shareFastShape(first.values, second.values)).toBe(true);
  expect(first.values.bind).not.toBe(second.values.bind);
  expect(second.values.hz).toBe(10);
});

test('set replaces the rules of save whole', () => {
  const config = redis.configure();
  config.set([['save', '5 6']]);
  expect(config.values.save).toEqual([{ seconds: 5, changes: 6 }]);
});

test('set takes names in any case and updates the same object', () => {
  const config = redis.configure();
  const { values } = config;
  config.set(pairs('HZ 9999, proto-max-bulk-len 2MB, LogLevel WARNING'));
  expect(values).toMatchObject({ hz: 500, protoMaxBulkLen: 2_097_152, loglevel: 'warning' });
});

test.each([
  [
    'hz x, nope 1',
    new ConfigError("Unknown option or number of arguments for CONFIG SET - 'nope'"),
  ],
  ['Databases 1, nope 1', failed('Databases', "can't set immutable config")],
  ['hz 1, HZ 2', failed('HZ', 'duplicate parameter')],
  ['dir .', failed('dir', "can't set protected config")],
  ['timeout 5, HZ x', failed('hz', "argument couldn't be parsed into an integer")],
  ['hz 5, save 60', failed('save', 'Invalid save parameters')],
])('set %s fails and changes nothing', (text, error) => {
  const config = redis.configure();
  expect(() => config.set(pairs(text))).toThrow(error);
  expect(config.values).toEqual(redis.configure().values);
});

test('enable-protected-configs decides who may set dir', () => {
  const setDir = (enableProtectedConfigs, local) => {
    const config = redis.configure({ enableProtectedConfigs });
    config.set([['dir', tmpdir()]], { local });
    return config.values.dir;
  };
  const cwd = process.cwd();
  expect(setDir('yes', false)).toBe(resolve(tmpdir()));
  expect(setDir('local', true)).toBe(resolve(tmpdir()));
  expect(() => setDir('local', false)).toThrow('protected');
  expect(() => setDir('no', true)).toThrow('protected');
  expect(process.cwd()).toBe(cwd);
});

test('a listener runs once for a set that changes its keys, until it unsubscribes', () => {
  const config = redis.configure();
  const listener = vi.fn();
  const unsubscribe = config.onChange(['hz', 'timeout'], listener);
  config.set(pairs('hz 10, maxclients 5'));
  expect(listener).not.toHaveBeenCalled();
  config.set(pairs('hz 20, timeout 5'));
  unsubscribe();
  config.set(pairs('hz 30'));
  expect(listener).toHaveBeenCalledOnce();
});

test('a listener that throws rolls back the values and the listeners before it', () => {
  const config = redis.configure();
  const seen = [];
  config.onChange(['maxclients'], () => seen.push(config.values.hz));
  config.onChange(['maxclients'], () => {
    throw new Error('too many');
  });
  config.onChange(['hz'], () => seen.push('never'));
  expect(() => config.set(pairs('hz 20, maxclients 5'))).toThrow(failed('maxclients', 'too many'));
  expect(seen).toEqual([20, 10]);
  expect(config.values).toEqual(redis.configure().values);
});
