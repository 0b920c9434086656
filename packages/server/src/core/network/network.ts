import { READABLE, WOULD_BLOCK, type EventLoop, type Sockets } from '@tiny-redis/ae-core';
import { backendOf } from '@tiny-redis/ae-core/internal';
import type { HeapGuard } from '../dispatch/js-heap/guard.ts';
import type { Stats } from '../stats.ts';
import type { Clients } from './clients.ts';
import { Coalescer } from './coalescer.ts';
import { Connection, type ConnectionParts, type Transport } from './connection.ts';
import { Reader } from './reader.ts';
import { Writer } from './writer.ts';

/** Keeps a flood of new connections from starving the clients that are already here. */
const ACCEPTS_PER_TURN = 1000;
/** A connection with its labels, at most. */
const CONNECTION_HEAP_BYTES = 6 * 1024;
/** So many more are let in when V8's heap is full, so that someone can come and mend that. */
const RESCUERS = 64;

export interface NetworkParts extends ConnectionParts {
  readonly clients: Clients;
  readonly stats: Stats;
  readonly heapGuard: HeapGuard;
}

/** The places under `maxclients` that others than clients hold. */
export interface Arrivals {
  /** Connections that are not clients yet. */
  count: number;
  /** Those of the cluster bus, if there is one. */
  forCluster: (() => number) | undefined;
}

/** The connections on one loop. File events only queue them; `Turn` does the work in batches. */
export class Network implements Transport {
  readonly sockets: Sockets;
  readonly reader: Reader;
  readonly writer: Writer;
  readonly coalescer: Coalescer;
  /** Whether a turn is running, which will see new work without being woken. */
  serving = false;
  /** Whether its connections are TLS. */
  isSecure = false;
  /** A fault for tests: the ports at which `dial` fails, as if nothing listened there. */
  unreachable: ((port: number) => boolean) | undefined = undefined;

  private readonly byDescriptor = new Map<number, Connection>();
  /** How many clients there were when the heap last had room for another. */
  private clientsWithRoom = 0;

  constructor(
    readonly loop: EventLoop,
    private readonly parts: NetworkParts,
    readonly arrivals: Arrivals = { count: 0, forCluster: undefined },
  ) {
    this.sockets = loop.sockets;
    this.reader = new Reader(backendOf(loop), parts.lookahead, parts.clock, parts.stats, parts.log);
    this.coalescer = new Coalescer(parts.settings, parts.clock, parts.stats);
    this.writer = new Writer(loop, this.onWritable, parts.clock, parts.stats);
  }

  get isFull(): boolean {
    const { clients, settings } = this.parts;
    const { count, forCluster } = this.arrivals;
    return clients.connected.size + count + (forCluster?.() ?? 0) >= settings.maxclients;
  }

  /** A network on another loop, whose connections are clients of the same server. */
  sibling(loop: EventLoop): Network {
    return new Network(loop, this.parts, this.arrivals);
  }

  /** Starts to take connections from a listening socket. */
  acceptFrom(listener: number, tcp: boolean): void {
    this.loop.createFileEvent(listener, READABLE, () => {
      try {
        for (let i = 0; i < ACCEPTS_PER_TURN; i++) {
          const fd = this.sockets.accept(listener);
          if (fd === WOULD_BLOCK) break;
          this.admit(fd, tcp);
        }
      } catch (error) {
        this.parts.log.warning(`Accepting client connection: ${(error as Error).message}`);
      }
    });
  }

  /** Makes a client of a connected socket. Throws if the loop cannot watch it. */
  adopt(fd: number): Connection {
    this.loop.createFileEvent(fd, READABLE, this.onReadable);
    const connection = new Connection(fd, this, this.parts);
    this.byDescriptor.set(fd, connection);
    this.parts.clients.add(connection);
    return connection;
  }

  scheduleRequests(connection: Connection): void {
    this.reader.markResumed(connection);
    if (!this.serving) this.loop.wake();
  }

  scheduleReplies(connection: Connection): void {
    this.writer.schedule(connection);
    if (!this.serving) this.loop.wake();
  }

  drop({ fd }: Connection): void {
    this.byDescriptor.delete(fd);
    this.sockets.close(fd);
  }

  closeAll(): void {
    for (const connection of this.byDescriptor.values()) connection.close();
  }

  /** Makes a client of an incoming connection, if there is room for one. */
  admit(fd: number, tcp: boolean): void {
    const { settings, stats, clock } = this.parts;
    if (this.isFull || fd >= this.loop.setSize) {
      stats.rejectedConnections++;
      const what = this.arrivals.forCluster ? 'clients + cluster connections' : 'clients';
      return this.turnAway(fd, `-ERR max number of ${what} reached\r\n`);
    }
    if (!this.heapTakesClient()) {
      stats.rejectedConnections++;
      return this.turnAway(fd, '-OOM no room in the JavaScript heap for another client\r\n');
    }
    try {
      if (tcp && settings.tcpKeepalive > 0) this.sockets.setKeepAlive(fd, settings.tcpKeepalive);
    } catch {
      // The connection works without probes, and if it has been reset, the first read says so.
    }
    clock.measure();
    stats.connections++;
    this.adopt(fd);
  }

  private heapTakesClient(): boolean {
    const { clients, heapGuard } = this.parts;
    const { size } = clients.connected;
    if (size < RESCUERS || heapGuard.grants(CONNECTION_HEAP_BYTES, 'more clients')) {
      this.clientsWithRoom = size;
    }
    return size < this.clientsWithRoom + RESCUERS;
  }

  private turnAway(fd: number, reply: string): void {
    try {
      this.sockets.write(fd, Buffer.from(reply));
    } catch {
      // The peer has gone already.
    }
    this.sockets.close(fd);
  }

  private readonly onReadable = (fd: number): void => {
    const connection = this.byDescriptor.get(fd);
    if (connection === undefined) return;
    this.coalescer.count(connection);
    this.reader.markReadable(connection);
  };

  private readonly onWritable = (fd: number): void => {
    const connection = this.byDescriptor.get(fd);
    if (connection !== undefined) this.writer.schedule(connection);
  };
}
