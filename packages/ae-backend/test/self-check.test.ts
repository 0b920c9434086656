import { existsSync, readdirSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import type { Addon, NativeCalls } from '../src/addon.js';
import { requireWorking } from '../src/self-check.js';
import { addonFile } from './native/addon-file.js';

type Fault = (real: NativeCalls) => Partial<NativeCalls>;

/** The real addon with a fault, as if built for a C library that no test runs on. */
function untested(fault: Fault = () => ({})) {
  const module = { exports: {} as Addon };
  process.dlopen(module, addonFile('poll'));
  const open = vi.fn(() => {
    const real = module.exports.open();
    return { ...real, ...fault(real) };
  });
  return { revision: module.exports.revision, onNode: true, glibc: false, open };
}

const failing = (code: string) => () => {
  throw Object.assign(new Error(code), { code });
};

afterEach(() => vi.restoreAllMocks());

describe.runIf(existsSync(addonFile('poll')))('the self-check', () => {
  test('passes a sound addon, once, and leaves no descriptor behind', () => {
    const addon = untested();
    const before = readdirSync('/dev/fd');
    requireWorking('poll', addon);
    requireWorking('poll', addon);
    expect(addon.open).toHaveBeenCalledOnce();
    expect(readdirSync('/dev/fd')).toEqual(before);
  });

  describe.runIf(process.platform === 'linux' && process.arch === 'x64')('on Linux x64', () => {
    test('is skipped for a tested addon', () => {
      const addon = { ...untested(), glibc: true };
      requireWorking('poll', addon);
      expect(addon.open).not.toHaveBeenCalled();
    });

    test('runs on an unknown runtime', () => {
      const addon = { ...untested(), glibc: true, onNode: false };
      requireWorking('poll', addon);
      expect(addon.open).toHaveBeenCalled();
    });
  });

  test.each<[string, Fault]>([
    ['a new connection did not turn writable', () => ({ poll: () => 0 })],
    ['accept gave a connection that nobody made', () => ({ accept: () => 9 })],
    ['an address was misread', () => ({ peerAddress: () => ({ host: '1.0.0.127', port: 1 }) })],
    [
      'a silent connection was reported',
      ({ poll }) => ({ poll: (fired, ms) => poll(fired, ms) || Number(ms === 0) }),
    ],
    [
      'bytes did not arrive as sent',
      ({ writeMany }) => ({ writeMany: (rows, sources) => writeMany(rows, sources, 1) }),
    ],
    ['the end of a stream was misread', () => ({ read: () => -1 })],
    ['ENOSYS', () => ({ arm: failing('ENOSYS') })],
  ])('finds, and remembers, that %s', (reason, fault) => {
    const addon = untested(fault);
    const check = () => requireWorking('poll', addon);
    expect(check).toThrow(`The poll backend failed its self-check: ${reason}`);
    expect(check).toThrow(reason);
    expect(addon.open).toHaveBeenCalledOnce();
  });

  test('does not hold a shortage of descriptors against the addon', () => {
    let short = true;
    const addon = untested(() => (short ? { connect: failing('EMFILE') } : {}));
    expect(() => requireWorking('poll', addon)).toThrow('EMFILE');
    short = false;
    expect(() => requireWorking('poll', addon)).not.toThrow();
  });

  test('that fails leaves the loop on node, with the reason', async () => {
    const broken = untested(() => ({ read: () => -1 }));
    vi.spyOn(process, 'dlopen').mockImplementation((module) => {
      Object.assign(module, { exports: { ...broken } });
    });
    const { createEventLoop } = await import('@tiny-redis/ae-core');
    const { fallbackReason } = await import('@tiny-redis/ae-core/internal');
    const loop = createEventLoop();
    loop.close();
    const reason = 'backend failed its self-check: the end of a stream was misread';
    expect(loop.backend).toBe('node');
    expect(fallbackReason(loop)).toContain(reason);
    expect(() => createEventLoop({ backend: 'poll' })).toThrow(reason);
  });
});
