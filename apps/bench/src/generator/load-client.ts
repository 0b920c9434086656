import { READABLE, WOULD_BLOCK, WRITABLE, type EventLoop } from '@tiny-redis/ae-core';
import type { Draw } from './draws.ts';
import { viewOf, type Exchange } from './exchange.ts';
import { ReplyChecker } from './reply-checker.ts';

const FIRST_OUTPUT_BYTES = 256;

/** What the clients of one generator share. */
export interface Shared {
  readonly loop: EventLoop;
  readonly input: Buffer;
  readonly inputView: DataView;
  /** Some replies have come in full. */
  onReplies(client: LoadClient, count: number): void;
}

/** One connection of the generator. */
export class LoadClient {
  readonly replies = new ReplyChecker();
  /** When each batch that awaits its replies was due, oldest first. Only a paced load keeps it. */
  readonly dueTimes: number[] = [];
  state: 'connecting' | 'open' | 'quitting' | 'closed' = 'connecting';

  private readonly fd: number;
  private output = new Uint8Array(FIRST_OUTPUT_BYTES);
  private outputView = viewOf(this.output);
  private sent = 0;
  private filled = 0;
  private congested = true;

  constructor(
    private readonly shared: Shared,
    port: number,
  ) {
    const { loop } = shared;
    this.fd = loop.sockets.connect({ host: '127.0.0.1', port });
    loop.createFileEvent(this.fd, WRITABLE, () => this.onWritable());
  }

  /** Queues a request, which `flush` sends. */
  add(exchange: Exchange, draw: Draw): void {
    const { request } = exchange;
    if (this.filled + request.length > this.output.length) this.makeRoom(request.length);
    this.output.set(request, this.filled);
    this.replies.expect(exchange, exchange.fill(this.outputView, this.filled, draw));
    this.filled += request.length;
  }

  flush(): void {
    if (!this.congested) this.write();
  }

  private makeRoom(bytes: number): void {
    const unsent = this.output.subarray(this.sent, this.filled);
    this.output = new Uint8Array(2 * (unsent.length + bytes));
    this.output.set(unsent);
    this.outputView = viewOf(this.output);
    this.sent = 0;
    this.filled = unsent.length;
  }

  private write(): void {
    const { loop } = this.shared;
    const written = loop.sockets.write(this.fd, this.output, this.sent, this.filled - this.sent);
    if (written !== WOULD_BLOCK) this.sent += written;
    const congested = this.sent < this.filled;
    if (!congested) this.sent = this.filled = 0;
    if (congested === this.congested) return;
    this.congested = congested;
    if (congested) loop.createFileEvent(this.fd, WRITABLE, () => this.onWritable());
    else loop.deleteFileEvent(this.fd, WRITABLE);
  }

  private onWritable(): void {
    const { loop } = this.shared;
    if (this.state === 'connecting') {
      loop.sockets.finishConnect(this.fd);
      loop.createFileEvent(this.fd, READABLE, () => this.onReadable());
      this.state = 'open';
    }
    this.write();
  }

  private onReadable(): void {
    const { shared, replies } = this;
    const bytes = shared.loop.sockets.read(this.fd, shared.input);
    if (bytes === WOULD_BLOCK) return;
    if (bytes === 0) return this.onEnd();
    const { awaited } = replies;
    replies.check(shared.input, shared.inputView, bytes);
    if (replies.awaited < awaited) shared.onReplies(this, awaited - replies.awaited);
  }

  private onEnd(): void {
    if (this.state !== 'quitting' || this.replies.awaited > 0) {
      throw new Error('The server closed a connection.');
    }
    this.state = 'closed';
    this.shared.loop.sockets.close(this.fd);
  }
}
