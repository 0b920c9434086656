// @deferred: only a replica runs this.
import { READABLE, WOULD_BLOCK, WRITABLE } from '@tiny-redis/ae-core';
import { reasonOf } from '../../../base/reason.ts';
import { dial, type OpenSocket } from '../../../core/dial.ts';
import type { Address } from '../role.ts';
import { handshake, type Agreement, type Handshake, type Introduction } from './handshake.ts';
import type { ReplicaParts } from './parts.ts';
import { Transfer } from './transfer.ts';

/** How much of a payload is loaded between two rounds of requests. */
const READ_BYTES = 64 * 1024;
const MAX_LINE_BYTES = 4096;
const KEEP_ALIVE_MS = 1000;
const NEWLINE = 0x0a;

export interface AttemptOwner {
  introduce(): Introduction;
  /** PSYNC has been accepted. */
  onAgreement(): void;
  /** Puts the outcome into effect, or throws. A full sync comes with its whole payload. */
  onSynced(agreement: Agreement, transfer: Transfer | undefined): void;
  /** Hands over the socket, and the first bytes of the stream. */
  onStream(socket: OpenSocket, rest: Buffer): void;
  onFailure(reason: string): void;
}

/** One try at reaching a primary's stream: the connection, the handshake and the payload. */
class Attempt {
  state: 'connecting' | 'handshake' | 'sync' = 'connecting';
  transfer: Transfer | undefined = undefined;
  /** Monotonic milliseconds. */
  lastHeard: number;

  private readonly ending = new AbortController();
  private readonly buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  private socket: OpenSocket | undefined = undefined;
  private dialogue: Handshake | undefined = undefined;
  private agreement: Agreement | undefined = undefined;
  private line = '';
  private unsent = Buffer.alloc(0);
  private lastSent = 0;

  constructor(
    address: Address,
    private readonly owner: AttemptOwner,
    private readonly parts: ReplicaParts,
  ) {
    const { tlsReplication, replTimeout, bindSourceAddr: source } = parts.config.values;
    const via = tlsReplication ? parts.tls : undefined;
    this.lastHeard = parts.clock.elapsed;
    dial(parts, {
      ...address,
      via,
      source,
      timeoutMs: replTimeout * 1000,
      signal: this.ending.signal,
    })
      .then((socket) => this.begin(socket))
      .catch((error: unknown) => this.fail(error));
  }

  /** The cron's part. */
  tick(): void {
    const { clock, config } = this.parts;
    if (this.socket === undefined) return;
    if (clock.elapsed - this.lastHeard > config.values.replTimeout * 1000) {
      this.fail(new Error(`Timeout during the ${this.state}`));
    } else if (this.transfer !== undefined && clock.elapsed - this.lastSent > KEEP_ALIVE_MS) {
      // The primary may have sent everything, and be counting the time since.
      this.send('\n');
    }
  }

  /** Ends it without a word to its owner. */
  cancel(): void {
    this.ending.abort();
    this.transfer?.discard();
    this.socket?.network.sockets.close(this.socket.fd);
    this.socket = this.transfer = undefined;
  }

  private fail(error: unknown): void {
    if (this.ending.signal.aborted) return;
    this.cancel();
    this.owner.onFailure(reasonOf(error));
  }

  private begin(socket: OpenSocket): void {
    this.socket = socket;
    if (this.ending.signal.aborted) return this.cancel();
    this.state = 'handshake';
    socket.network.loop.createFileEvent(socket.fd, READABLE, this.onReadable);
    this.dialogue = handshake(this.owner.introduce());
    this.converse(this.dialogue, '');
  }

  private send(text: string): void {
    this.lastSent = this.parts.clock.elapsed;
    this.unsent = Buffer.concat([this.unsent, Buffer.from(text, 'latin1')]);
    this.flush();
  }

  private readonly flush = (): void => {
    if (this.socket === undefined) return;
    const { network, fd } = this.socket;
    try {
      const written = network.sockets.write(fd, this.unsent);
      if (written !== WOULD_BLOCK) this.unsent = this.unsent.subarray(written);
      if (this.unsent.length > 0) network.loop.createFileEvent(fd, WRITABLE, this.flush);
      else network.loop.deleteFileEvent(fd, WRITABLE);
    } catch (error) {
      this.fail(error);
    }
  };

  private readonly onReadable = (): void => {
    const { socket, buffer } = this;
    const { dispatcher, clock } = this.parts;
    // A slow script lets file events in, and its data must not be replaced under it.
    if (socket === undefined || dispatcher.current !== undefined) return;
    try {
      const count = socket.network.sockets.read(socket.fd, buffer);
      if (count === WOULD_BLOCK) return;
      if (count === 0) throw new Error(`The primary closed the connection in the ${this.state}`);
      clock.tick();
      this.lastHeard = clock.elapsed;
      this.take(buffer.subarray(0, count));
    } catch (error) {
      this.fail(error);
    }
  };

  private take(bytes: Buffer): void {
    for (let rest = bytes; this.socket !== undefined;) {
      const { agreement, transfer } = this;
      if (agreement !== undefined && (agreement.kind === 'partial' || transfer?.done)) {
        return this.finish(this.socket, agreement, rest);
      }
      if (rest.length === 0) return;
      const used = transfer === undefined ? this.takeLine(rest) : transfer.feed(rest);
      if (transfer !== undefined) this.parts.counters.bytesIn += used;
      rest = rest.subarray(used);
    }
  }

  private takeLine(bytes: Buffer): number {
    const end = bytes.indexOf(NEWLINE);
    const used = end < 0 ? bytes.length : end + 1;
    this.line += bytes.toString('latin1', 0, used);
    if (this.line.length > MAX_LINE_BYTES) throw new Error('The primary sent too long a line');
    if (end < 0) return used;
    const line = this.line.replace(/\r?\n$/, '');
    this.line = '';
    // A primary that is preparing its payload sends empty lines to show that it lives.
    if (line === '') return used;
    if (this.dialogue === undefined) this.transfer = new Transfer(line, this.parts);
    else this.converse(this.dialogue, line);
    return used;
  }

  private converse(dialogue: Handshake, answer: string): void {
    const { done, value } = dialogue.next(answer);
    if (!done) {
      const words = value.map((word) => `$${word.length}\r\n${word}\r\n`);
      return this.send(`*${words.length}\r\n${words.join('')}`);
    }
    this.dialogue = undefined;
    this.agreement = value;
    this.state = 'sync';
    this.owner.onAgreement();
  }

  private finish(socket: OpenSocket, agreement: Agreement, rest: Buffer): void {
    this.owner.onSynced(agreement, this.transfer);
    if (this.socket === undefined) return;
    socket.network.loop.deleteFileEvent(socket.fd, READABLE | WRITABLE);
    this.socket = this.transfer = undefined;
    this.owner.onStream(socket, rest);
  }
}

export type { Attempt };

export function beginAttempt(...args: ConstructorParameters<typeof Attempt>): Attempt {
  return new Attempt(...args);
}
