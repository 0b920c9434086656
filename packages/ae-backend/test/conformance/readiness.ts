import { expect, test } from 'vitest';
import { NONE, READABLE, WRITABLE } from '../../src/index.js';
import { BOTH, pattern, type Rig } from './rig.js';

export function describeReadiness(rig: Rig) {
  test('only what is watched is reported, in one pair', async () => {
    const fd = await rig.withInput('x');
    for (const mask of [READABLE, BOTH, WRITABLE, READABLE, NONE, BOTH, NONE, NONE]) {
      rig.watch(fd, mask);
      expect(rig.ready()).toEqual(mask === NONE ? [] : [[fd, mask]]);
    }
  });

  test('input is reported until all of it is read', async () => {
    const fd = await rig.withInput('ab');
    rig.watch(fd, READABLE);
    for (let left = 2; left > 0; left--) {
      expect(rig.ready()).toEqual([[fd, READABLE]]);
      expect(rig.ready()).toEqual([[fd, READABLE]]);
      rig.sockets.read(fd, Buffer.alloc(1));
    }
    expect(rig.ready()).toEqual([]);
  });

  test('a full socket turns writable when its peer reads', async () => {
    const { client, server } = await rig.pair();
    const sent = rig.fill(client, pattern(32 << 20));
    rig.watch(client, WRITABLE);
    expect(rig.ready()).toEqual([]);
    rig.watch(client, NONE);
    await rig.receive(server, sent);
    await rig.until(client, WRITABLE);
    expect(rig.sockets.write(client, Buffer.alloc(1))).toBe(1);
  });

  test('a reset reaches both directions', async () => {
    const fd = await rig.resetConnection();
    rig.watch(fd, BOTH);
    expect(rig.ready()).toEqual([[fd, BOTH]]);
  });

  test('nobody is starved when more are ready than fit', async () => {
    const fds: number[] = [];
    for (let i = 0; i < 7; i++) fds.push(await rig.withInput('x'));
    for (const fd of fds) rig.watch(fd, READABLE);
    const rounds = Array.from({ length: 4 }, () => rig.ready(2));
    expect(rounds.map((pairs) => pairs.length)).toEqual([2, 2, 2, 2]);
    expect(new Set(rounds.flat().map(([fd]) => fd))).toEqual(new Set(fds));
  });

  test('removing some descriptors leaves the others watched', async () => {
    const watched = new Set<number>();
    for (let i = 0; i < 6; i++) watched.add(await rig.withInput('x'));
    const fds = [...watched];
    for (const fd of fds) rig.watch(fd, READABLE);
    for (const index of [0, 5, 2, 4, 1, 3]) {
      rig.watch(fds[index], NONE);
      watched.delete(fds[index]);
      expect(new Set(rig.ready().map(([fd]) => fd))).toEqual(watched);
    }
  });

  test('a reused number inherits nothing from a socket that closed while watched', async () => {
    const stale = await rig.withInput('x');
    rig.backend.setInterest(stale, NONE, BOTH);
    rig.sockets.close(stale);
    expect(rig.ready()).toEqual([]);
    const fresh = await rig.withInput('y');
    expect(rig.ready()).toEqual([]);
    rig.watch(fresh, READABLE);
    expect(rig.ready()).toEqual([[fresh, READABLE]]);
  });

  test('backends do not see each other', async () => {
    rig.watch(await rig.withInput('x'), READABLE);
    expect(rig.another().poll(new Int32Array(8), 0)).toBe(0);
    expect(rig.ready()).toHaveLength(1);
  });
}
