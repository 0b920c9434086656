import { expect, test, vi } from 'vitest';
import { idOf } from '../../../../test/cluster/packets.ts';
import { ScriptedNode, SLOTS } from '../../../../test/cluster/scripted-node.ts';

const promoted = { primary: '', configEpoch: 4, currentEpoch: 4, slots: SLOTS.a };

test('the later epoch wins a slot, and the loser drops its keys', () => {
  const a = new ScriptedNode('a');
  const changed = vi.fn();
  a.protocol.onChange.add(changed);
  a.keys.set(5, 1).set(99, 1);
  a.hear('b', 'ping', { slots: [[99, 200]] });
  expect([...'abc'].map((name) => a.node(name).slots.join())).toEqual([
    '0,98',
    '99,199',
    '200,16383',
  ]);
  expect([...a.keys.keys()]).toEqual([5]);
  expect(changed).toHaveBeenCalledOnce();
  expect(a.sentOf('update')).toMatchObject([{ to: 'b', id: idOf('c'), configEpoch: 3 }]);
});

test('a slot that its owner no longer claims goes to a claim of any epoch', () => {
  const f = new ScriptedNode('f');
  f.hear('c', 'ping', { slots: [[201, 16383]] });
  expect([f.view.ownerOf(200), f.view.ok]).toEqual([f.node('c'), true]);
  f.hear('b', 'ping', { slots: [[100, 200]] });
  expect([f.view.ownerOf(200), f.sentOf('update')]).toEqual([f.node('b'), []]);
});

test.each(['a', 'e'])('%s follows the replica that has taken over, with its keys', (name) => {
  const node = new ScriptedNode(name, { allowReplicaMigration: false });
  node.keys.set(5, 1);
  node.hear('b', 'update', {}, { id: idOf('d'), configEpoch: 4, slots: SLOTS.a });
  expect(node.host.replication.follow).toHaveBeenCalledExactlyOnceWith(node.node('d'));
  expect([node.view.myself.primary, node.keys.size]).toEqual([node.node('d'), 1]);
});

test.each([true, false])('a drained primary follows another shard if allowed: %s', (allowed) => {
  const a = new ScriptedNode('a', { allowReplicaMigration: allowed });
  a.hear('b', 'ping', { slots: [[0, 199]] });
  expect([a.view.myself.isReplica, a.view.myself.slots]).toEqual([allowed, []]);
});

test('slots stay served when the deposed primary is heard before its successor', () => {
  const c = new ScriptedNode('c');
  c.hear('a', 'ping', { ...promoted, primary: idOf('d') });
  expect([c.view.ownerOf(0), c.node('a').primary]).toEqual([c.node('d'), c.node('d')]);
  expect(c.view.ok).toBe(true);
});

test('a packet from before a promotion does not undo it', () => {
  const e = new ScriptedNode('e');
  e.hear('d', 'ping', promoted);
  e.hear('d', 'pong', { primary: idOf('a'), configEpoch: 1 });
  expect([e.view.ownerOf(0), e.view.myself.primary]).toEqual([e.node('d'), e.node('d')]);
});

test('a replica goes along when its primary becomes one', () => {
  const f = new ScriptedNode('f');
  f.hear('b', 'ping', { primary: idOf('c'), configEpoch: 3, slots: SLOTS.c });
  expect(f.view.myself).toMatchObject({ primary: { id: idOf('c') }, shardId: idOf(3) });
});

test('of two primaries in one epoch, the one with the lesser id moves on', () => {
  const [b, c] = [new ScriptedNode('b'), new ScriptedNode('c')];
  b.view.myself.configEpoch = 3;
  b.hear('c', 'ping');
  c.hear('b', 'ping', { configEpoch: 3 });
  expect([b.view.myself.configEpoch, c.view.myself.configEpoch]).toEqual([4, 3]);
});

test('the end of an import takes a new epoch, which is saved before anyone hears of it', () => {
  const a = new ScriptedNode('a');
  for (const slot of [100, 101]) a.protocol.setSlotImporting(slot, a.node('b'));
  const saves = a.host.save.mock.calls.length;
  a.protocol.setSlotOwner(100, a.view.myself);
  expect(a.sent).toHaveLength(5);
  expect(a.sent[0]).toMatchObject({
    saves: saves + 1,
    header: { configEpoch: 4, slots: [[0, 100]] },
  });
  a.protocol.setSlotOwner(101, a.view.myself);
  expect([a.view.myself.configEpoch, a.view.importing.size]).toEqual([4, 0]);
});

test('a slot that still has keys is not given away', () => {
  const a = new ScriptedNode('a');
  a.keys.set(5, 1);
  a.protocol.setSlotMigrating(5, a.node('b'));
  expect(() => a.protocol.setSlotOwner(5, a.node('b'))).toThrow('still hold keys');
  a.keys.clear();
  a.protocol.setSlotOwner(5, a.node('b'));
  expect([a.view.ownerOf(5), a.view.migrating.size]).toEqual([a.node('b'), 0]);
});

test('loaded keys make a primary claim slots that nobody owns, and import the rest', () => {
  const a = new ScriptedNode('a');
  a.protocol.deleteSlots([[200, 201]]);
  a.protocol.accountForKeys([0, 100, 200]);
  expect(a.view.myself.slots.join(' ')).toBe('0,99 200,200');
  expect([...a.view.importing]).toEqual([[100, a.node('b')]]);
});
