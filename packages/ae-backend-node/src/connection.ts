import type { Socket } from 'node:net';
import { NONE, READABLE, type SocketAddress, WOULD_BLOCK, WRITABLE } from '@tiny-redis/ae-backend';
import type { Endpoint } from './descriptors.ts';
import { systemError } from './system-error.ts';

/** The most output that waits in this process for one peer, beyond what the kernel has taken. */
const OUTPUT_LIMIT = 256 * 1024;
/** A closed connection drops its remaining output once the peer has taken none for this long. */
const LINGER_MS = 10_000;

/** The Unix paths of a connection's two ends, which Node does not record. One is always empty. */
export interface Paths {
  local: string;
  peer: string;
}

function tcpAddress(host: string | undefined, port: number | undefined): SocketAddress {
  if (host === undefined || port === undefined) {
    throw systemError('ENOTCONN', 'the socket is not connected');
  }
  return { host, port };
}

/**
 * A stream with the manners of a non-blocking socket. Input is taken from it one chunk at a time,
 * so while nobody reads, its buffer fills, Node stops reading, and the peer has to wait.
 */
export class Connection implements Endpoint {
  onChange = (): void => {};
  private input: Buffer | null = null;
  private inputStart = 0;
  private ended = false;
  private error: Error | undefined = undefined;

  constructor(
    private readonly socket: Socket,
    private readonly paths: Paths | undefined,
  ) {
    // As with a native descriptor, it is the waiting loop that keeps the process alive.
    socket.unref();
    socket.on('connect', this.changed);
    socket.on('readable', () => {
      if (this.input === null) this.takeInput();
      this.onChange();
    });
    socket.on('end', () => {
      this.ended = true;
      this.onChange();
    });
    socket.on('error', (error) => {
      this.error ??= error;
      this.onChange();
    });
  }

  get broken(): boolean {
    return this.error !== undefined;
  }

  readiness(): number {
    const readable = this.input !== null || this.ended;
    // Half the limit, so that a writer is woken for a useful amount of room.
    const writable = !this.socket.connecting && this.socket.writableLength <= OUTPUT_LIMIT / 2;
    return (readable ? READABLE : NONE) | (writable && !this.socket.destroyed ? WRITABLE : NONE);
  }

  finishConnect(): void {
    if (this.error) throw this.error;
  }

  read(into: Uint8Array): number {
    let filled = 0;
    while (this.input !== null && filled < into.length) {
      const copied = this.input.copy(into, filled, this.inputStart);
      filled += copied;
      this.inputStart += copied;
      if (this.inputStart === this.input.length) this.takeInput();
    }
    if (filled > 0 || into.length === 0 || this.ended) return filled;
    if (this.error) throw this.error;
    return WOULD_BLOCK;
  }

  /** Writes as much of `parts` as there is room for, in one piece. */
  write(parts: readonly Uint8Array[]): number {
    const { socket } = this;
    const error = this.error ?? socket.errored;
    if (error) throw error;
    const offered = parts.reduce((sum, part) => sum + part.length, 0);
    if (offered === 0) return 0;
    const length = Math.min(offered, OUTPUT_LIMIT - socket.writableLength);
    if (length <= 0 || socket.connecting) return WOULD_BLOCK;
    // This copies, as it must: the caller reuses its buffers as soon as the call returns.
    socket.write(Buffer.concat(parts, length), this.changed);
    if (socket.errored) throw socket.errored;
    return length;
  }

  localAddress(): SocketAddress {
    if (this.paths) return { path: this.paths.local };
    return tcpAddress(this.socket.localAddress, this.socket.localPort);
  }

  peerAddress(): SocketAddress {
    if (this.paths) return { path: this.paths.peer };
    return tcpAddress(this.socket.remoteAddress, this.socket.remotePort);
  }

  setKeepAlive(seconds: number): void {
    this.socket.setKeepAlive(seconds > 0, seconds * 1000);
  }

  close(): void {
    const { socket } = this;
    // TLS has a closing message to send, without which the peer reports a broken stream.
    if (socket.writableLength === 0 && !('encrypted' in socket)) {
      socket.destroy();
    } else {
      socket.setTimeout(LINGER_MS, () => socket.destroy());
      socket.destroySoon();
    }
  }

  private takeInput(): void {
    this.input = this.socket.read() as Buffer | null;
    this.inputStart = 0;
  }

  private readonly changed = (): void => this.onChange();
}
