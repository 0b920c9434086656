import { beforeEach, expect, test, vi } from 'vitest';
import { createBackend } from '@tiny-redis/ae-backend-node';
import { createEventLoop } from '../src/index.ts';
import { fallbackReason } from '../src/internal.ts';

const { machine, standIn } = vi.hoisted(() => {
  const machine = { has: [] as string[], tried: [] as string[], why: (name: string) => name };
  const standIn = (name: string) => () => ({
    createBackend() {
      machine.tried.push(name);
      if (!machine.has.includes(name)) throw new Error(machine.why(name));
      return { ...createBackend(), name, maxSetSize: 1024 };
    },
  });
  return { machine, standIn };
});
vi.mock('@tiny-redis/ae-backend-epoll', standIn('epoll'));
vi.mock('@tiny-redis/ae-backend-kqueue', standIn('kqueue'));
vi.mock('@tiny-redis/ae-backend-poll', standIn('poll'));
vi.mock('@tiny-redis/ae-backend-select', standIn('select'));

const ORDER = ['epoll', 'kqueue', 'poll', 'select'];

beforeEach(() => {
  machine.has = [];
  machine.tried = [];
  machine.why = (name) => `no ${name}`;
});

test.each(ORDER)('%s is chosen if nothing better loads, and nothing worse is tried', (name) => {
  machine.has = ORDER.slice(ORDER.indexOf(name));
  const loop = createEventLoop();
  expect(loop.backend).toBe(name);
  expect(machine.tried).toEqual(ORDER.slice(0, ORDER.indexOf(name) + 1));
  expect(fallbackReason(loop)).toBeUndefined();
});

test('falling back to node keeps the reasons', () => {
  const loop = createEventLoop();
  expect(loop.backend).toBe('node');
  expect(fallbackReason(loop)).toBe('no epoll; no kqueue; no poll; no select');
});

test('a reason that several backends share is given once', () => {
  machine.why = (name) => `The ${name} backend ${name === 'kqueue' ? 'is absent' : 'is barred'}`;
  expect(fallbackReason(createEventLoop())).toBe(
    'The epoll backend is barred (likewise poll, select); The kqueue backend is absent',
  );
});

test('a named backend is the only one tried', () => {
  expect(fallbackReason(createEventLoop({ backend: 'node' }))).toBeUndefined();
  expect(() => createEventLoop({ backend: 'poll' })).toThrow('no poll');
  expect(machine.tried).toEqual(['poll']);
});

test.each(['uring', 'constructor', ''])('%j is not a backend', (backend) => {
  expect(() => createEventLoop({ backend })).toThrow('one of epoll, kqueue, poll, select, node');
});

test("the set size is cut to the backend's limit", () => {
  machine.has = ['select'];
  expect(createEventLoop().setSize).toBe(1024);
  expect(createEventLoop({ setSize: 10_128 }).setSize).toBe(1024);
  expect(createEventLoop({ setSize: 64 }).setSize).toBe(64);
  expect(() => createEventLoop({ setSize: 0 })).toThrow('positive integer');
});
