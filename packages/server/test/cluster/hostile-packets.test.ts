// Well-formed packets that claim anything, through the decoder and the real protocol. The links are
// fakes, so none of the addresses that they name is ever dialled.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { countSlots } from '../../src/features/cluster/model/slot-ranges.ts';
import { Protocol } from '../../src/features/cluster/protocol/index.ts';
import { formatNodesConf, parseNodesConf } from '../../src/features/cluster/text/nodes-conf.ts';
import { decode } from '../../src/features/cluster/wire/decode.ts';
import { encode } from '../../src/features/cluster/wire/encode.ts';
import { anyPacket, heartbeat, idOf } from './packets.ts';

const IDS = [1, 2, 3, 4, 5, 6].map(idOf);
const NODES = [
  ['master -', '0-5000'],
  ['master -', '5001-10000'],
  ['master -', '10001-16383'],
  [`slave ${IDS[0]}`, ''],
];

/** One node of a formed cluster of four. */
function nodeOfCluster(index: number) {
  const file = NODES.map(([role, slots], i) => {
    const flags = (i === index ? 'myself,' : '') + role;
    return `${IDS[i]} 192.0.2.${i}:7000@17000 ${flags} 0 0 ${i + 1} connected ${slots}`;
  });
  const world = { time: 1e12, ids: 0, links: [] };
  const view = parseNodesConf(file.join('\n'), { tls: false, now: world.time });
  const open = (inbound: boolean) => {
    const link = {
      ...{ inbound, peerIp: '192.0.2.9', localIp: '192.0.2.0', node: undefined },
      send: (packet) => void expect(decode(encode(packet)), packet.type).toBeDefined(),
      close: () => void (world.links = world.links.filter((other) => other !== link)),
    };
    world.links.push(link);
    return link;
  };
  const nothing = () => {};
  const protocol = new Protocol(view, {
    settings: {
      ...{ nodeTimeout: 1000, pingInterval: 0, requireFullCoverage: true, tls: false },
      ...{ replicaValidityFactor: 0, replicaPingPeriod: 10_000, replicaNoFailover: false },
      ...{ allowReplicaMigration: true, migrationBarrier: 1 },
      announced: { ip: '', port: 7000, tlsPort: 0, busPort: 17000, hostname: '', humanName: '' },
    },
    replication: { offset: () => 1, silence: () => 0, follow: nothing, promote: nothing },
    store: { isEmpty: () => false, countKeys: () => 0, deleteKeys: nothing, flush: nothing },
    now: () => world.time,
    random: () => (world.time % 97) / 97,
    randomId: () => String(++world.ids).padStart(40, '0'),
    connect: () => open(false),
    save: () => true,
    ...{ log: nothing, pauseWrites: nothing, resumeWrites: nothing, deliver: nothing },
  });
  const pass = (ms: number) => {
    const known = new Set(world.links);
    world.time += ms;
    protocol.tick();
    for (const link of world.links) if (!known.has(link)) protocol.linkUp(link);
    protocol.settle();
  };
  const hear = (packet, link = open(true)) => {
    protocol.receive(link, decode(encode(packet)));
    protocol.settle();
  };
  pass(0);
  return { view, world, pass, hear };
}

function expectSound(view) {
  expect(view.find(view.myself.id)).toBe(view.myself);
  expect(view.nodes.reduce((sum, { slots }) => sum + countSlots(slots), 0)).toBe(
    view.assignedSlots,
  );
  const text = formatNodesConf(view, { tls: false, isConnected: () => true });
  const read = parseNodesConf(text, { tls: false, now: 0 });
  expect([read.myself.id, read.assignedSlots]).toEqual([view.myself.id, view.assignedSlots]);
}

test('no run of packets breaks a node, its own packets or its file', () => {
  const pause = fc.constantFrom(0, 0, 100, 700);
  const step = fc.tuple(anyPacket(fc.constantFrom(...IDS)), fc.nat(11), pause);
  fc.assert(
    fc.property(fc.nat(3), fc.array(step, { maxLength: 25, size: 'max' }), (index, steps) => {
      const { view, world, pass, hear } = nodeOfCluster(index);
      for (const [packet, link, ms] of steps) {
        hear(packet, world.links[link]);
        if (ms > 0) pass(ms);
      }
      expectSound(view);
    }),
    { numRuns: 150 },
  );
});

test('gossip of ever new nodes does not grow the view without bound', () => {
  const { view, hear } = nodeOfCluster(0);
  const sizes = [0, 1].map((round) => {
    const gossip = Array.from({ length: 20_000 }, (_, i) => ({
      ...{
        id: `${round}x${i}`.padStart(40, 'a'),
        ip: `10.${round}.${i >> 8}.${i & 255}`,
        flags: 1,
      },
      ...{ port: 7000, otherPort: 0, busPort: 17000, pingSent: 0, pongReceived: 0 },
    }));
    hear({ ...heartbeat('ping', { sender: IDS[1], port: 7000, busPort: 17000 }), gossip });
    return view.nodes.length;
  });
  expect(sizes[1]).toBe(sizes[0]);
});
