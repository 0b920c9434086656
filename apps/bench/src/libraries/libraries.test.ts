import { describe, expect, test } from 'vitest';
import { measureDecoding, PARSERS } from './decoding.ts';
import { loopOn, measureEvents } from './idle-sockets.ts';
import { SHAPES } from './reply-shapes.ts';
import { measureTimers, TIMERS } from './timers.ts';

const isFigure = (value) => Number.isFinite(value) && value > 0;

describe('events', () => {
  test.for(['epoll', 'kqueue', 'poll', 'select', 'node'])(
    '%s gives a figure',
    async (name, { skip }) => {
      const loop = loopOn(name);
      if (loop === undefined) skip();
      expect(await measureEvents(loop, 4, 1)).toSatisfy(isFigure);
    },
  );

  test('there is none from a backend that does not load, or cannot hold the sockets', async () => {
    expect(loopOn(process.platform === 'linux' ? 'kqueue' : 'epoll')).toBeUndefined();
    const loop = loopOn(undefined);
    loop.resize(200);
    expect(await measureEvents(loop, 200, 1)).toBeUndefined();
  });

  test('a wrong message fails the run', async () => {
    const loop = loopOn('node');
    const { sockets } = loop;
    loop.sockets = new Proxy(sockets, {
      get: (_, name) =>
        name === 'write' ? (fd) => sockets.write(fd, Buffer.alloc(4)) : sockets[name].bind(sockets),
    });
    await expect(measureEvents(loop, 2, 1)).rejects.toThrow('not the one that was sent');
  });
});

describe('timers', () => {
  test.each(Object.keys(TIMERS))('%s gives figures', async (name) => {
    const { create, delete: remove, fire } = await measureTimers(TIMERS[name](), 10, 1);
    for (const cost of [create, remove, fire]) expect(cost).toSatisfy(isFigure);
  });

  test.each([
    ['fires after its deletion', { delete: (timeout) => timeout.unref() }],
    ['is lost', { create: (ms, handler) => setTimeout(ms === 3 ? () => {} : handler, ms) }],
  ])('a timer that %s fails the run', async (_, fault) => {
    const timers = { ...TIMERS.setTimeout(), ...fault };
    await expect(measureTimers(timers, 10, 1)).rejects.toThrow('timers fired, not');
  });
});

describe('decoding', () => {
  test.each(Object.keys(SHAPES))('both parsers give a figure for %s', (name) => {
    for (const parser of Object.values(PARSERS)) {
      expect(measureDecoding(parser, SHAPES[name], 1)).toSatisfy(isFigure);
    }
  });

  test.each([
    ['checksum', (reply) => reply.slice(1)],
    ['differ', (reply) => `?${reply.slice(1)}`],
  ])('a wrong reply fails the run: %s', (reason, damage) => {
    const parser = (bytes, take) => PARSERS.resp(bytes, (reply) => take(damage(reply)));
    expect(() => measureDecoding(parser, SHAPES['1kb'], 1)).toThrow(reason);
  });
});
