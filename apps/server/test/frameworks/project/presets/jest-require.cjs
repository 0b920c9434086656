/* global jest, expect, test */
jest.mock('ioredis', () =>
  require('tiny-redis-server/ioredis').mockIoredis(jest.requireActual('ioredis')),
);

const Mocked = require('ioredis');
const preset = require('tiny-redis-server/jest');
const suite = require('./suite.cjs');

suite({ runner: globalThis, timers: jest, preset, Real: jest.requireActual('ioredis'), Mocked });

test('loading the preset again resets nothing', () => {
  jest.resetModules();
  expect(require('tiny-redis-server/jest').redis.call('GET', 'n')).toBe('2');
});
