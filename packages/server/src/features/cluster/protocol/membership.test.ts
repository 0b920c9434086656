import { expect, test } from 'vitest';
import { idOf } from '../../../../test/cluster/packets.ts';
import { rumour, ScriptedNode, TIMEOUT } from '../../../../test/cluster/scripted-node.ts';
import { NodeFlag } from '../wire/packet.ts';
import { MAX_NODES } from './membership.ts';

const handshakes = ({ view }: ScriptedNode) => view.nodes.filter((node) => node.inHandshake);

function meet(a: ScriptedNode, answeredBy: string): void {
  a.protocol.meet('192.0.2.200', 7000, 17000);
  a.run(100);
  a.hear(answeredBy, 'pong', {}, {}, a.protocol.linkTo(handshakes(a)[0]));
}

test('a stranger gets a pong, and only its MEET starts a handshake', () => {
  const a = new ScriptedNode('a');
  a.hear(
    'g',
    'ping',
    { currentEpoch: 9, configEpoch: 9, slots: [[0, 5]] },
    { gossip: [rumour('h')] },
  );
  a.hear('g', 'fail', {}, { id: idOf('b') });
  a.hear('g', 'publish');
  expect(a.sent.map(({ type }) => type)).toEqual(['pong']);
  expect([a.view.nodes.length, a.view.currentEpoch, a.node('b').health]).toEqual([6, 3, 'ok']);
  expect(a.host.deliver).not.toHaveBeenCalled();

  a.hear('g', 'meet');
  a.hear('g', 'meet');
  expect(handshakes(a)).toMatchObject([{ ip: '192.0.2.103', port: 7000, busPort: 17000 }]);
  expect(a.view.myself.ip).toBe('192.0.2.1');
  a.run(TIMEOUT + 100);
  expect(handshakes(a)).toEqual([]);
});

test('a node that was met is greeted with MEET until it calls back', () => {
  const a = new ScriptedNode('a');
  meet(a, 'g');
  expect(a.node('g')).toMatchObject({ ip: '192.0.2.200', role: 'primary', inHandshake: false });
  a.run(2 * TIMEOUT);
  expect(a.sentOf('meet').length).toBeGreaterThan(1);
  a.hear('g', 'ping', { ip: '192.0.2.200' });
  a.sent = [];
  a.run(3 * TIMEOUT);
  expect(a.sentOf('meet')).toEqual([]);
});

test.each(['a', 'b'])('meeting the known node %s adds none', (name) => {
  const a = new ScriptedNode('a');
  meet(a, name);
  expect(a.view.nodes).toHaveLength(6);
});

test("a member's gossip adds nodes, up to a limit", () => {
  const a = new ScriptedNode('a');
  a.hear('b', 'ping', {}, { gossip: [rumour('g'), rumour('h', NodeFlag.NO_ADDRESS)] });
  expect([a.node('g').role, a.node('h')]).toEqual(['primary', undefined]);
  const crowd = Array.from({ length: MAX_NODES }, (_, n) => rumour('g', 1, { id: 'x' + n }));
  a.hear('b', 'ping', {}, { gossip: crowd });
  expect(a.view.nodes).toHaveLength(MAX_NODES);
  expect(() => a.protocol.meet('192.0.2.200', 1, 2)).toThrow('at most 4096 nodes');
});

test('a forgotten node stays out for a minute, and the others are told', () => {
  const a = new ScriptedNode('a');
  const link = a.protocol.linkTo(a.node('f'));
  a.protocol.forget(idOf('f'));
  a.protocol.forget(idOf('f'));
  expect(link.close).toHaveBeenCalledOnce();
  a.hear('b', 'ping', {}, { gossip: [rumour('f')] });
  expect(a.node('f')).toBeUndefined();
  expect(a.sent.at(-1).extensions.forgotten).toEqual([{ id: idOf('f'), ttl: 60 }]);
  a.run(60_000);
  a.hear('b', 'ping', {}, { gossip: [rumour('f')] });
  expect(a.node('f')).toBeDefined();
});

test('an adopted view lifts every ban', () => {
  const a = new ScriptedNode('a');
  a.protocol.forget(idOf('f'));
  a.protocol.adoptView();
  a.hear('b', 'ping', {}, { gossip: [rumour('f')] });
  expect(a.node('f')).toBeDefined();
  expect(a.sent.at(-1).extensions.forgotten).toBeUndefined();
});

test('a node forgets whom it is told to, except itself and its primary', () => {
  const d = new ScriptedNode('d');
  const forgotten = [...'adf'].map((name) => ({ id: idOf(name), ttl: 60 }));
  d.hear('b', 'ping', {}, { extensions: { forgotten } });
  expect(d.view.nodes.map(({ id }) => id[0]).sort()).toEqual([...'abcde']);
});

test('a replica follows its primary to a new address', () => {
  const d = new ScriptedNode('d', { tls: true });
  const link = d.protocol.linkTo(d.node('a'));
  d.hear('a', 'ping', { ip: '192.0.2.9', port: 1, otherPort: 2, busPort: 3 });
  expect(d.node('a')).toMatchObject({ ip: '192.0.2.9', tlsPort: 1, port: 2, busPort: 3 });
  expect(link.close).toHaveBeenCalledOnce();
  expect(d.host.replication.follow).toHaveBeenCalledExactlyOnceWith(d.node('a'));
});

test('a node at whose address another answers has none, until it calls', () => {
  const a = new ScriptedNode('a');
  a.hear('g', 'pong', {}, {}, a.protocol.linkTo(a.node('f')));
  a.run(200);
  expect([a.node('f').noAddress, a.protocol.linkTo(a.node('f'))]).toEqual([true, undefined]);
  a.hear('f', 'ping');
  expect(a.node('f')).toMatchObject({ noAddress: false, ip: '192.0.2.102' });
});

test('names come and go with extensions, and a shard takes its id from its primary', () => {
  const d = new ScriptedNode('d');
  d.hear('a', 'ping', {}, { extensions: { hostname: 'a.test', shardId: idOf(7) } });
  d.hear('a', 'ping');
  d.hear('e', 'ping', {}, { extensions: { shardId: idOf(8) } });
  expect(d.node('a').hostname).toBe('a.test');
  expect([...'ade'].map((name) => d.node(name).shardId)).toEqual(Array(3).fill(idOf(7)));
  d.hear('a', 'ping', {}, { extensions: { shardId: idOf(7) } });
  expect(d.node('a').hostname).toBe('');
});

test('a message goes to every node, and a sharded one to the shard', () => {
  const d = new ScriptedNode('d');
  for (const sharded of [false, true]) d.protocol.publish(Buffer.of(1), Buffer.of(2), sharded);
  expect(d.sentOf('publish').map(({ to }) => to)).toEqual([...'abcef']);
  expect(d.sentOf('publishshard').map(({ to }) => to)).toEqual([...'ae']);
});

test('a reset leaves a lone primary, which is new if it was hard', () => {
  const d = new ScriptedNode('d');
  d.keys.set(1, 1);
  d.protocol.reset(false);
  expect(d.view.nodes).toMatchObject([{ id: idOf('d'), role: 'primary', slots: [] }]);
  expect([d.keys.size, d.view.currentEpoch, d.view.assignedSlots]).toEqual([0, 3, 0]);
  d.protocol.reset(true);
  expect([d.node('d'), d.view.currentEpoch]).toEqual([undefined, 0]);
  d.keys.set(1, 1);
  expect(() => d.protocol.reset(true)).toThrow('containing keys');
});

test('a node that is told to replicate says so before its next tick', () => {
  const d = new ScriptedNode('d');
  d.run(100);
  d.sent = [];
  d.protocol.replicate(d.node('b'));
  const primaries = d.sentOf('pong').map(({ header }) => header.primary);
  expect(primaries).toEqual(Array(d.view.nodes.length - 1).fill(idOf('b')));
});
