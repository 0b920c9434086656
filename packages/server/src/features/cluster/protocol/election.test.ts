import { describe, expect, test } from 'vitest';
import { idOf } from '../../../../test/cluster/packets.ts';
import { ScriptedNode, SLOTS, TIMEOUT } from '../../../../test/cluster/scripted-node.ts';

const epochsAskedFor = (node: ScriptedNode) => [
  ...new Set(node.sentOf('auth-req').map(({ header }) => header.currentEpoch)),
];

function candidate(name = 'd', settings = {}): ScriptedNode {
  const node = new ScriptedNode(name, settings);
  node.fail('a');
  return node;
}

describe('a replica', () => {
  test('stands after a delay, and wins with a majority of this epoch', () => {
    const d = candidate();
    d.run(400);
    expect(epochsAskedFor(d)).toEqual([]);
    d.run(600);
    expect(epochsAskedFor(d)).toEqual([4]);
    for (const voter of 'bbef') d.hear(voter, 'auth-ack');
    d.hear('c', 'auth-ack', { currentEpoch: 3 });
    expect(d.view.myself.isReplica).toBe(true);
    d.hear('c', 'auth-ack');
    expect(d.view.myself).toMatchObject({ role: 'primary', configEpoch: 4, slots: SLOTS.a });
    expect(d.host.replication.promote).toHaveBeenCalledOnce();
    expect(d.sent.at(-1)).toMatchObject({ type: 'pong', header: { primary: '', configEpoch: 4 } });
    expect(d.view.ok).toBe(true);
  });

  test('gives a second to a sibling that has more of the stream', () => {
    const d = candidate();
    d.hear('e', 'pong', { offset: 1 });
    d.run(1400);
    expect(epochsAskedFor(d)).toEqual([]);
    d.run(600);
    expect(epochsAskedFor(d)).toEqual([4]);
  });

  test('counts no late votes, and tries again after four node timeouts', () => {
    const d = candidate();
    d.run(1100 + 2 * TIMEOUT);
    for (const voter of 'bc') d.hear(voter, 'auth-ack');
    expect([d.view.myself.role, epochsAskedFor(d)]).toEqual(['replica', [4]]);
    d.run(1100 + 2 * TIMEOUT);
    expect(epochsAskedFor(d)).toEqual([4, 5]);
  });

  test('tries again soon if another shard asks in the same epoch', () => {
    const d = candidate();
    d.run(1000);
    d.hear('f', 'auth-req');
    d.run(1000);
    expect(epochsAskedFor(d)).toEqual([4, 5]);
  });

  test.each([
    [{}, 10_000 + 11 * TIMEOUT, true],
    [{}, 10_001 + 11 * TIMEOUT, false],
    [{ replicaValidityFactor: 0 }, Infinity, true],
    [{ replicaNoFailover: true }, 0, false],
  ])('with %o and %d ms of silence stands: %s', (settings, silence, stands) => {
    const d = candidate('d', settings);
    d.silence = silence;
    d.run(1100);
    expect([d.protocol.mayStand, epochsAskedFor(d)]).toEqual([stands, stands ? [4] : []]);
  });

  test.each([
    ['d', 1, 'b'],
    ['d', 2, 'a'],
    ['e', 1, 'a'],
  ])('%s, with a barrier of %i and b orphaned, ends up with %s', (name, migrationBarrier, end) => {
    const node = new ScriptedNode(name, { migrationBarrier });
    node.fail('f');
    node.run(5000);
    expect(node.view.myself.primary).toBe(node.node('a'));
    node.run(200);
    expect(node.view.myself.primary).toBe(node.node(end));
  });
});

describe('a voter', () => {
  const ask = (c: ScriptedNode, name: string, currentEpoch: number, header = {}): boolean => {
    c.sent = [];
    c.hear(name, 'auth-req', { currentEpoch, ...header });
    return c.sentOf('auth-ack').length > 0;
  };

  test('votes once an epoch, and only to replace a failed primary', () => {
    const c = new ScriptedNode('c');
    expect(ask(c, 'd', 5)).toBe(false);
    c.fail('a');
    expect([ask(c, 'd', 4), ask(c, 'b', 5), ask(c, 'd', 5)]).toEqual([false, false, true]);
    expect([5, 6].map((epoch) => ask(c, 'f', epoch, { forceAck: true }))).toEqual([false, true]);
  });

  test("keeps a candidate's siblings waiting for two node timeouts", () => {
    const c = candidate('c');
    expect([ask(c, 'd', 4), ask(c, 'e', 5), ask(c, 'd', 6)]).toEqual([true, false, true]);
    c.run(2 * TIMEOUT);
    expect(ask(c, 'e', 7)).toBe(true);
  });

  test('corrects a candidate whose slots are out of date', () => {
    const c = candidate('c');
    expect(ask(c, 'd', 4, { configEpoch: 0 })).toBe(false);
    expect(c.sent).toMatchObject([{ type: 'update', to: 'd', id: idOf('a'), configEpoch: 1 }]);
  });

  test('says nothing until its vote is saved', () => {
    const c = candidate('c');
    c.host.save.mockReturnValue(false);
    expect(ask(c, 'd', 4)).toBe(false);
    c.hear('b', 'ping');
    expect(c.sent).toEqual([]);
    c.host.save.mockReturnValue(true);
    c.run(100);
    expect(ask(c, 'd', 5)).toBe(true);
  });
});

describe('a manual failover', () => {
  test("waits for the paused primary's last write", () => {
    const d = new ScriptedNode('d', { replicaNoFailover: true });
    d.protocol.failover('default');
    expect(d.sent).toMatchObject([{ type: 'mfstart', to: 'a' }]);
    d.hear('a', 'ping');
    d.hear('a', 'ping', { paused: true, offset: 7 });
    d.run(1500);
    expect(epochsAskedFor(d)).toEqual([]);
    d.offset = 7;
    d.protocol.settle();
    expect(d.sentOf('auth-req')[0].header).toMatchObject({ forceAck: true, currentEpoch: 4 });
  });

  test('is off after five seconds, whatever votes come then', () => {
    const d = new ScriptedNode('d', { nodeTimeout: 60_000 });
    d.protocol.failover('force');
    d.protocol.settle();
    d.time += 5001;
    for (const voter of 'bc') d.hear(voter, 'auth-ack');
    expect([epochsAskedFor(d), d.view.myself.role]).toEqual([[4], 'replica']);
  });

  test.each(['deposed', 'left waiting'])('holds writes until the primary is %s', (outcome) => {
    const a = new ScriptedNode('a');
    a.hear('f', 'mfstart');
    expect(a.host.pauseWrites).not.toHaveBeenCalled();
    a.hear('d', 'mfstart');
    expect(a.host.pauseWrites).toHaveBeenCalledOnce();
    expect(a.sent).toMatchObject([{ type: 'ping', to: 'd', header: { paused: true } }]);
    a.run(5000);
    expect(a.host.resumeWrites).not.toHaveBeenCalled();
    if (outcome === 'deposed') a.hear('d', 'pong', { primary: '', configEpoch: 4 });
    else a.run(100);
    expect(a.host.resumeWrites).toHaveBeenCalledOnce();
  });

  test('by TAKEOVER asks nobody', () => {
    const d = candidate();
    expect(() => d.protocol.failover('default')).toThrow('please use CLUSTER FAILOVER FORCE');
    d.protocol.failover('takeover');
    expect(d.view.myself).toMatchObject({ role: 'primary', configEpoch: 4, slots: SLOTS.a });
    expect(epochsAskedFor(d)).toEqual([]);
  });
});
