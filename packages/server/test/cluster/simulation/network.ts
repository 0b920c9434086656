import type { ClusterNode } from '../../../src/features/cluster/model/node.ts';
import type { Link } from '../../../src/features/cluster/protocol/host.ts';
import type { Packet } from '../../../src/features/cluster/wire/packet.ts';
import type { Chance } from './chance.ts';
import type { Timeline } from './timeline.ts';

/** How long a connection waits before it tries again to cross a cut, in milliseconds. */
const RETRANSMIT = [100, 600] as const;

/** How the network treats each packet. */
export interface Weather {
  /** The least and the most milliseconds on the way. A connection keeps its order. */
  readonly delay: readonly [number, number];
  /** The share that vanishes while later ones arrive, which is worse than TCP can do. */
  readonly loss: number;
  /** The share that takes its connection down with it. */
  readonly resets: number;
}

export const CALM: Weather = { delay: [1, 3], loss: 0, resets: 0 };

/** A machine, as the network sees it. */
export interface Station {
  readonly ip: string;
  /** `dead` refuses connections, `dark` answers nothing, and `stalled` reads later. */
  readonly state: 'up' | 'stalled' | 'dead' | 'dark';
  /** The open ends of its connections. */
  readonly ends: Set<End>;
  /** Returns the packet as it travels, or nothing if the machine died before it could leave. */
  emit(packet: Packet, to: Station): Packet | undefined;
  linkUp(end: End): void;
  linkDown(end: End): void;
  receive(end: End, packet: Packet): void;
}

interface Segment {
  readonly content: Packet | 'dial' | 'accept' | 'close';
  readonly due: number;
  next: Segment | undefined;
}

/** One end of a connection, with what it has sent and the other end has yet to read. */
export class End implements Link {
  node: ClusterNode | undefined = undefined;
  other!: End;
  closed = false;
  first: Segment | undefined = undefined;
  last: Segment | undefined = undefined;

  constructor(
    readonly network: Network,
    readonly station: Station,
    readonly inbound: boolean,
    readonly localIp: string,
  ) {}

  get peerIp(): string {
    return this.other.localIp;
  }

  send(packet: Packet): void {
    if (!this.closed) this.network.send(this, packet);
  }

  close(): void {
    if (this.closed) return;
    this.forget();
    // A connection that was never made has nothing to flush.
    if (this.first?.content === 'dial') this.first = this.last = undefined;
    else this.network.enqueue(this, 'close');
  }

  /** Ends it without a word to the other side. */
  forget(): void {
    this.closed = true;
    this.station.ends.delete(this);
  }
}

/**
 * Connections that behave as TCP's do. A cut holds packets back and delivers them once it has healed,
 * even those of a connection that the sender has since closed, so old news can arrive after new.
 */
export class Network {
  weather = CALM;
  /** By address. One that its machine has left still leads there, and is silent. */
  readonly stations = new Map<string, Station>();
  readonly #cuts = new Map<Station, Set<Station>>();

  constructor(
    readonly timeline: Timeline,
    readonly chance: Chance,
  ) {}

  /** In this direction only. */
  cut(from: Station, to: Station): void {
    this.#cuts.set(from, (this.#cuts.get(from) ?? new Set<Station>()).add(to));
  }

  heal(): void {
    this.#cuts.clear();
  }

  /** Whether packets pass both ways. */
  joins(a: Station, b: Station): boolean {
    return this.#passes(a, b) && this.#passes(b, a);
  }

  dial(from: Station, ip: string): End | undefined {
    const to = this.stations.get(ip);
    if (!to) return undefined;
    const near = new End(this, from, false, from.ip);
    near.other = new End(this, to, true, ip);
    near.other.other = near;
    from.ends.add(near);
    this.enqueue(near, 'dial');
    return near;
  }

  send(from: End, packet: Packet): void {
    const emitted = from.station.emit(packet, from.other.station);
    if (!emitted || this.chance.happens(this.weather.loss)) return;
    if (!this.chance.happens(this.weather.resets)) return this.enqueue(from, emitted);
    this.enqueue(from, 'close');
    this.enqueue(from.other, 'close');
  }

  enqueue(from: End, content: Segment['content']): void {
    const delay = this.chance.between(this.weather.delay[0], this.weather.delay[1]);
    const segment = { content, due: this.timeline.now + delay, next: undefined };
    if (from.last) from.last.next = segment;
    else this.#pumpAfter(delay, from, (from.first = segment));
    from.last = segment;
  }

  #passes(from: Station, to: Station): boolean {
    return this.#cuts.size === 0 || !this.#cuts.get(from)?.has(to);
  }

  #pumpAfter(delay: number, from: End, first: Segment): void {
    this.timeline.after(delay, () => from.first === first && this.#pump(from));
  }

  #pump(from: End): void {
    for (let segment = from.first; segment; segment = from.first) {
      const wait = this.#waitOf(from, segment);
      if (wait > 0) return this.#pumpAfter(wait, from, segment);
      from.first = segment.next;
      if (!segment.next) from.last = undefined;
      this.#arrive(from.other, segment.content);
      // Whatever the arrival added to an empty queue has a pump of its own.
      if (!segment.next) return;
    }
  }

  #waitOf(from: End, { content, due }: Segment): number {
    if (due > this.timeline.now) return due - this.timeline.now;
    const { station, localIp } = from.other;
    const passes =
      content === 'dial' ? this.joins(from.station, station) : this.#passes(from.station, station);
    if (!passes || station.state === 'dark' || station.ip !== localIp) {
      // Nobody is left to read it, or to hear that it was refused.
      return from.closed && from.other.closed ? 0 : this.chance.between(...RETRANSMIT);
    }
    return station.state === 'stalled' ? this.chance.between(1, 100) : 0;
  }

  #arrive(at: End, content: Segment['content']): void {
    const { station } = at;
    if (content === 'dial') {
      at.closed = station.state === 'dead';
      if (!at.closed) station.ends.add(at);
      this.enqueue(at, at.closed ? 'close' : 'accept');
    } else if (at.closed) {
      if (!at.other.closed && !at.last) this.enqueue(at, 'close');
    } else if (content === 'accept') station.linkUp(at);
    else if (content === 'close') {
      at.forget();
      station.linkDown(at);
    } else station.receive(at, content);
  }
}
