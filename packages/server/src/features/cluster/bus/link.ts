import { READABLE, WOULD_BLOCK, WRITABLE } from '@tiny-redis/ae-core';
import { systemNow } from '@tiny-redis/ae-core/internal';
import type { OpenSocket } from '../../../core/dial.ts';
import type { ClusterNode } from '../model/node.ts';
import type { Link } from '../protocol/host.ts';
import type { Packet } from '../wire/packet.ts';
import type { LinkBuffers } from './buffers.ts';
import { Framer } from './framer.ts';
import { SendQueue } from './send-queue.ts';

/** A link's turn is this many fills of the shared buffer. */
const READS_PER_TURN = 16;

/** A link only tells what it needs. The work is done in the server's turn. */
export interface LinkOwner {
  readonly buffers: LinkBuffers;
  wantsRead(link: BusLink): void;
  wantsWrite(link: BusLink): void;
  closed(link: BusLink): void;
}

/** One connection of the bus: packets to bytes, and back. */
export class BusLink implements Link {
  node: ClusterNode | undefined = undefined;
  peerIp = '';
  localIp = '';
  isOpen = true;
  readonly createdAt = systemNow();
  readonly queue: SendQueue;
  /** Set while the link is being dialled. */
  dialling: AbortController | undefined = undefined;

  private socket: OpenSocket | undefined = undefined;
  private readonly framer: Framer;

  constructor(
    private readonly owner: LinkOwner,
    readonly inbound: boolean,
  ) {
    this.framer = new Framer(owner.buffers);
    this.queue = new SendQueue(owner.buffers.account);
  }

  get queuedBytes(): number {
    return this.queue.bytes;
  }

  /** What it waits for, as CLUSTER LINKS shows it. */
  get events(): string {
    return (this.socket ? 'r' : '') + (this.queue.bytes > 0 ? 'w' : '');
  }

  /** The socket is the link's from now on, even if this throws. */
  attach(socket: OpenSocket): void {
    const { fd, network } = socket;
    const { loop, sockets } = network;
    this.socket = socket;
    this.dialling = undefined;
    loop.createFileEvent(fd, READABLE, () => this.owner.wantsRead(this));
    this.peerIp = (sockets.peerAddress(fd) as { host: string }).host;
    this.localIp = (sockets.localAddress(fd) as { host: string }).host;
    if (this.queue.bytes > 0) this.owner.wantsWrite(this);
  }

  send(packet: Packet): void {
    if (!this.isOpen) return;
    this.queue.push(this.owner.buffers.parcelOf(packet));
    this.owner.wantsWrite(this);
  }

  /** The packets that have come, each valid until the next. Throws if the link has ended. */
  *read(): Generator<Buffer, void, void> {
    const { scratch } = this.owner.buffers;
    for (let i = 0; i < READS_PER_TURN && this.socket; i++) {
      const length = this.socket.network.sockets.read(this.socket.fd, scratch);
      if (length === WOULD_BLOCK) return;
      if (length === 0) throw new Error('it was closed by the other end');
      for (const packet of this.framer.take(scratch.subarray(0, length))) {
        yield packet;
        if (!this.isOpen) return;
      }
      if (length < scratch.length) return;
    }
  }

  /** Writes what the socket takes. Throws if it has failed. */
  flush(): void {
    if (!this.socket) return;
    const { fd, network } = this.socket;
    const { loop, sockets } = network;
    this.queue.drain((bytes) => sockets.write(fd, bytes), this.owner.buffers.scratch);
    const isWatched = (loop.getFileEvents(fd) & WRITABLE) !== 0;
    if (isWatched === this.queue.bytes > 0) return;
    if (isWatched) loop.deleteFileEvent(fd, WRITABLE);
    else loop.createFileEvent(fd, WRITABLE, () => this.owner.wantsWrite(this));
  }

  close(): void {
    if (!this.isOpen) return;
    const { socket } = this;
    this.isOpen = false;
    this.socket = undefined;
    this.dialling?.abort();
    this.framer.clear();
    this.queue.clear();
    this.owner.closed(this);
    socket?.network.sockets.close(socket.fd);
  }
}
