import { vi } from 'vitest';
import { ClusterNode } from '../../src/features/cluster/model/node.ts';
import type { SlotRanges } from '../../src/features/cluster/model/slot-ranges.ts';
import { ClusterView } from '../../src/features/cluster/model/view.ts';
import { TICK, type Settings } from '../../src/features/cluster/protocol/host.ts';
import { Protocol } from '../../src/features/cluster/protocol/index.ts';
import { NodeFlag, type Header } from '../../src/features/cluster/wire/packet.ts';
import { headerOf, idOf } from './packets.ts';

export const TIMEOUT = 2000;
export const SLOTS: Record<string, SlotRanges> = {
  a: [[0, 99]],
  b: [[100, 199]],
  c: [[200, 16383]],
};
const PRIMARY_OF = { d: 'a', e: 'a', f: 'b' };
const EPOCH_OF = { a: 1, b: 2, c: 3 };

const ipOf = (name: string) => `192.0.2.${name.charCodeAt(0)}`;

function formedView(own: string, now: number): ClusterView {
  const nodes = Object.fromEntries(
    [...'abcdef'].map((name) => [name, new ClusterNode(idOf(name), now)]),
  );
  const view = new ClusterView(nodes[own]);
  view.currentEpoch = 3;
  for (const [name, node] of Object.entries(nodes)) {
    const shardId = idOf(EPOCH_OF[PRIMARY_OF[name] ?? name]);
    Object.assign(node, { ip: ipOf(name), port: 7000, busPort: 17000, shardId });
    if (name !== own) view.add(node);
    if (name in PRIMARY_OF) view.makeReplica(node, nodes[PRIMARY_OF[name]]);
    else {
      view.makePrimary(node);
      view.assign(SLOTS[name], node);
      node.configEpoch = EPOCH_OF[name];
    }
  }
  return view;
}

/** An entry of gossip. */
export function rumour(name: string, flags: number = NodeFlag.PRIMARY, changes = {}) {
  const address = { ip: ipOf(name), port: 7000, otherPort: 0, busPort: 17000 };
  return { id: idOf(name), flags, ...address, pingSent: 0, pongReceived: 0, ...changes };
}

/**
 * One real node, with no socket, whose peers say what the test tells them to. Nodes go by one letter:
 * `a`, `b` and `c` are primaries in epochs 1 to 3, `d` and `e` replicate `a`, and `f` replicates `b`.
 */
export class ScriptedNode {
  time = Date.UTC(2030, 0, 1);
  offset = 0;
  silence = 0;
  readonly keys = new Map<number, number>();
  /** These answer no ping. The rest do, with what this node already believes of them. */
  readonly silent = new Set<string>();
  /** Every packet, with the name of its receiver and how many saves came before it. */
  sent = [];
  readonly host;
  readonly protocol: Protocol;
  readonly view: ClusterView;
  #ids = 0;
  #draws = 0;
  #dialling = [];
  #pinged = new Set<ReturnType<ScriptedNode['link']>>();

  constructor(own: string, settings: Partial<Settings> = {}, { restarted = false } = {}) {
    const announced = {
      ip: '',
      port: 7000,
      tlsPort: 0,
      busPort: 17000,
      hostname: '',
      humanName: '',
    };
    this.host = {
      settings: {
        ...{ nodeTimeout: TIMEOUT, pingInterval: 0, requireFullCoverage: true, tls: false },
        ...{ replicaValidityFactor: 10, replicaPingPeriod: 10_000, replicaNoFailover: false },
        ...{ allowReplicaMigration: true, migrationBarrier: 1, announced, ...settings },
      },
      replication: {
        ...{ offset: () => this.offset, silence: () => this.silence },
        ...{ follow: vi.fn(), promote: vi.fn() },
      },
      store: {
        isEmpty: () => this.keys.size === 0,
        countKeys: (slot) => this.keys.get(slot) ?? 0,
        deleteKeys: (slot) => this.keys.delete(slot),
        flush: () => this.keys.clear(),
      },
      now: () => this.time,
      random: () => (++this.#draws * 0.618) % 1,
      randomId: () => String(++this.#ids).padStart(40, '0'),
      log() {},
      connect: ({ ip }) => {
        this.#dialling.push(this.link(false, ip));
        return this.#dialling.at(-1);
      },
      save: vi.fn(() => true),
      ...{ pauseWrites: vi.fn(), resumeWrites: vi.fn(), deliver: vi.fn() },
    };
    this.view = formedView(own, this.time);
    this.protocol = new Protocol(this.view, this.host);
    if (restarted) return;
    this.protocol.adoptView();
    this.run(TICK);
    this.sent = [];
    for (const mock of [this.host.replication.follow, this.host.replication.promote])
      mock.mockClear();
  }

  node(name: string): ClusterNode {
    return this.view.find(idOf(name));
  }

  link(inbound: boolean, peerIp: string) {
    const link = {
      ...{ inbound, peerIp, localIp: '192.0.2.1', node: undefined, close: vi.fn() },
      send: (packet) => {
        this.sent.push({
          ...packet,
          to: link.node?.id[0],
          saves: this.host.save.mock.calls.length,
        });
        if (packet.type === 'ping') this.#pinged.add(link);
      },
    };
    return link;
  }

  sentOf(type: string) {
    return this.sent.filter((packet) => packet.type === type);
  }

  /** Receives a packet on the link that `name` dialled, or on the one given. */
  hear(name: string, type: string, header: Partial<Header> = {}, body = {}, on = undefined): void {
    const node = this.node(name);
    const link = on ?? (node && this.protocol.linkFrom(node)) ?? this.link(true, ipOf(name));
    const believed = node && {
      primary: node.primary?.id ?? '',
      configEpoch: node.leader.configEpoch,
      slots: node.leader.slots,
      offset: node.offset,
    };
    const sender = { sender: idOf(name), port: 7000, busPort: 17000, ...believed };
    this.protocol.receive(link, {
      ...{ type, gossip: [], extensions: {}, ...body },
      header: headerOf({ ...sender, currentEpoch: this.view.currentEpoch, ...header }),
    });
    this.protocol.settle();
  }

  /** A majority has found `name` down. */
  fail(name: string): void {
    this.silent.add(name);
    this.hear(name === 'b' ? 'a' : 'b', 'fail', {}, { id: idOf(name) });
  }

  run(milliseconds: number): void {
    for (let passed = 0; passed < milliseconds; passed += TICK) {
      this.time += TICK;
      this.protocol.tick();
      for (const link of this.#dialling.splice(0)) this.protocol.linkUp(link);
      for (const link of [...this.#pinged]) {
        const name = link.node?.id[0];
        if (this.silent.has(name)) continue;
        this.#pinged.delete(link);
        if (name && !link.node.inHandshake) this.hear(name, 'pong', {}, {}, link);
      }
    }
  }
}
