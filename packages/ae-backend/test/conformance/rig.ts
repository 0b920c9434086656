import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, rmSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { NONE, READABLE, WOULD_BLOCK, WRITABLE } from '../../src/index.js';
import type { Backend, SocketAddress } from '../../src/index.js';

export const BOTH = READABLE | WRITABLE;
export const LOOPBACK = { host: '127.0.0.1', port: 0 };

export const withCode = (code: string | RegExp) => ({
  asymmetricMatch: (error: { code?: string }) => new RegExp(code).test(error.code ?? ''),
  toString: () => `an error with code ${code}`,
});

export const viewOf = (bytes: Uint8Array) =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Bytes with a long period, so that a lost or repeated piece shows. */
export function pattern(length: number) {
  const words = new Uint32Array(Math.ceil(length / 4));
  for (let i = 0; i < words.length; i++) words[i] = i;
  return Buffer.from(words.buffer, 0, length);
}

/** A fresh backend for each test. It waits only through `arm`, which every backend can do. */
export class Rig {
  backend!: Backend;
  private masks = new Map<number, number>();
  private cleanups: (() => void)[] = [];

  constructor(readonly createBackend: () => Backend) {}

  get sockets() {
    return this.backend.sockets;
  }

  open() {
    this.backend = this.another();
  }

  close() {
    this.masks.clear();
    for (const cleanup of this.cleanups.splice(0)) cleanup();
  }

  another() {
    const backend = this.createBackend();
    this.cleanups.push(() => backend.close());
    return backend;
  }

  socketPath() {
    const folder = mkdtempSync(join(tmpdir(), 'ae-'));
    this.cleanups.push(() => rmSync(folder, { recursive: true }));
    return join(folder, 'socket');
  }

  /** A descriptor that is open, but not through the backend. */
  openFile() {
    const fd = openSync(this.socketPath(), 'w');
    this.cleanups.unshift(() => closeSync(fd));
    return fd;
  }

  watch(fd: number, mask: number) {
    this.backend.setInterest(fd, this.masks.get(fd) ?? NONE, mask);
    this.masks.set(fd, mask);
  }

  sleep(timeoutMs = -1) {
    return new Promise<void>((resolve) => this.backend.arm(timeoutMs, resolve));
  }

  /** The pairs that one poll reports, without waiting. */
  ready(room = 64) {
    const fired = new Int32Array(room * 2);
    const count = this.backend.poll(fired, 0);
    return Array.from({ length: count }, (_, i) => [fired[2 * i], fired[2 * i + 1]]);
  }

  /** Watches a descriptor until it is ready in every direction of the mask. */
  async until(fd: number, mask: number) {
    const before = this.masks.get(fd) ?? NONE;
    this.watch(fd, mask);
    while (!this.ready().some((pair) => pair[0] === fd && (pair[1] & mask) === mask)) {
      await this.sleep();
    }
    this.watch(fd, before);
  }

  async accept(listener: number) {
    for (;;) {
      await this.until(listener, READABLE);
      const fd = this.sockets.accept(listener);
      if (fd !== WOULD_BLOCK) return fd;
    }
  }

  async connect(address: SocketAddress) {
    const fd = this.sockets.connect(address);
    await this.until(fd, WRITABLE);
    this.sockets.finishConnect(fd);
    return fd;
  }

  /** Both ends of a connection. */
  async pair(address: SocketAddress = LOOPBACK) {
    const listener = await this.sockets.listen(address);
    const client = await this.connect(this.sockets.localAddress(listener));
    const server = await this.accept(listener);
    this.sockets.close(listener);
    return { client, server };
  }

  /** A descriptor whose other end is a socket of Node's. */
  async nodePair(): Promise<{ fd: number; peer: Socket }> {
    const listener = await this.sockets.listen(LOOPBACK);
    const peer = connect({ ...this.sockets.localAddress(listener), allowHalfOpen: true });
    this.cleanups.unshift(() => peer.destroy());
    await once(peer, 'connect');
    return { fd: await this.accept(listener), peer };
  }

  /** A descriptor that has this text waiting. */
  async withInput(text: string) {
    const { client, server } = await this.pair();
    this.sockets.write(client, Buffer.from(text));
    await this.until(server, READABLE);
    return server;
  }

  /** A descriptor whose peer has reset the connection. */
  async resetConnection() {
    const { fd, peer } = await this.nodePair();
    peer.resetAndDestroy();
    await this.until(fd, READABLE);
    return fd;
  }

  /** Reads this many bytes, or fewer if the stream ends. */
  async receive(fd: number, length: number) {
    const bytes = Buffer.alloc(length);
    let filled = 0;
    while (filled < length) {
      const count = this.sockets.read(fd, bytes, filled);
      if (count === 0) break;
      if (count === WOULD_BLOCK) await this.until(fd, READABLE);
      else filled += count;
    }
    return bytes.subarray(0, filled);
  }

  /** Writes until the descriptor takes no more, and returns how much it took. */
  fill(fd: number, bytes: Buffer) {
    let sent = 0;
    while (sent < bytes.length) {
      const count = this.sockets.write(fd, bytes, sent);
      if (count === WOULD_BLOCK) break;
      sent += count;
    }
    return sent;
  }
}
