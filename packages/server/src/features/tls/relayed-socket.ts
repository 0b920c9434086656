import { EventEmitter } from 'node:events';
import type { Ends, Order, Report } from './relay.ts';

/** Input is accounted for in steps well below what the relay lets wait. */
const TOOK_BYTES = 32 * 1024;
const TOOK_CHUNKS = 64;

export function errorOf({ message, code }: { message: string; code?: string }): Error {
  return Object.assign(new Error(message), { code });
}

/**
 * Stands for a socket of the relay's, with as much of `net.Socket` as the `node` backend uses. Its
 * events come straight from the reports, and so need no turn of Node's loop.
 */
export class RelayedSocket extends EventEmitter implements Ends {
  readonly encrypted = true;
  connecting = true;
  destroyed = false;
  errored: Error | null = null;
  /** Output that the relay has not accounted for. */
  writableLength = 0;
  localAddress: string | undefined;
  localPort: number | undefined;
  remoteAddress: string | undefined;
  remotePort: number | undefined;

  private readonly input: Buffer[] = [];
  private took = { chunks: 0, bytes: 0 };
  private lingerMs = 0;
  private onSent: (() => void) | undefined = undefined;

  constructor(
    readonly id: number,
    private readonly send: (order: Order) => void,
  ) {
    super();
    this.on('error', () => {});
  }

  hear(report: Report): void {
    if (report.kind === 'data') {
      const { buffer, byteOffset, length } = report.bytes;
      this.input.push(Buffer.from(buffer, byteOffset, length));
      this.emit('readable');
    } else if (report.kind === 'sent') {
      this.writableLength -= report.bytes;
      this.onSent?.();
    } else if (report.kind === 'secure') {
      Object.assign(this, report.ends, { connecting: false });
      this.emit('connect');
    } else if (report.kind === 'ended') {
      this.emit('end');
    } else if (report.kind === 'failed') {
      this.fail(errorOf(report));
    } else if (report.kind === 'closed') {
      this.fail(errorOf({ message: 'The connection was closed', code: 'EPIPE' }));
    }
  }

  read(): Buffer | null {
    const chunk = this.input.shift();
    if (chunk === undefined) return null;
    const { id, took } = this;
    took.bytes += chunk.length;
    if (++took.chunks >= TOOK_CHUNKS || took.bytes >= TOOK_BYTES) {
      this.took = { chunks: 0, bytes: 0 };
      this.send({ id, kind: 'took', ...took });
    }
    return chunk;
  }

  write(bytes: Uint8Array, onSent: () => void): void {
    this.onSent = onSent;
    this.writableLength += bytes.length;
    this.send({ id: this.id, kind: 'write', bytes });
  }

  shakeHands(mutual: boolean): void {
    this.send({ id: this.id, kind: 'shakeHands', mutual });
  }

  setKeepAlive(_enable: boolean, ms: number): void {
    this.send({ id: this.id, kind: 'keepAlive', ms });
  }

  /** How long `destroySoon` waits for a peer that takes nothing. */
  setTimeout(ms: number): void {
    this.lingerMs = ms;
  }

  destroySoon(): void {
    if (this.connecting) return this.destroy();
    this.send({ id: this.id, kind: 'end', ms: this.lingerMs });
    this.release();
  }

  destroy(): void {
    this.send({ id: this.id, kind: 'destroy' });
    this.release();
  }

  /** It never keeps the process alive. */
  unref(): void {}

  private fail(error: Error): void {
    this.errored = error;
    this.emit('error', error);
    this.release();
  }

  private release(): void {
    if (this.destroyed) return;
    this.destroyed = true;
    this.emit('close');
  }
}
