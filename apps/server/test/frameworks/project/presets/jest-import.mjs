/* global expect, test */
import { jest } from '@jest/globals';
import Real from 'ioredis';
import { mockIoredis } from 'tiny-redis-server/ioredis';
import * as preset from 'tiny-redis-server/jest';
import suite from './suite.cjs';

suite({ runner: globalThis, timers: jest, preset, Real, Mocked: mockIoredis(Real) });

test("the handle's replies compare as the test's own values", () => {
  expect(preset.redis.call('MGET', 'n')).toStrictEqual(['2']);
});
