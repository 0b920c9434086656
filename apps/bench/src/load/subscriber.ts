import { connect, type Socket } from 'node:net';
import { encodeCommand } from '@tiny-redis/resp';

const READ_BYTES = 64 * 1024;
const DELIVERY_LIMIT_MS = 60_000;

interface Expectation {
  rest: Uint8Array;
  readonly settle: (failure?: Error) => void;
}

/**
 * A subscriber on a loopback server. It compares bytes and decodes nothing, so that a hundred of
 * them can keep up with the server.
 */
export class Subscriber {
  private readonly socket: Socket;
  private expected: Expectation | undefined;

  constructor(port: number) {
    const buffer = Buffer.alloc(READ_BYTES);
    const callback = (length: number): boolean => {
      this.compare(buffer, length);
      return true;
    };
    this.socket = connect({ host: '127.0.0.1', port, onread: { buffer, callback } });
    this.socket.on('error', (error) => this.expected?.settle(error));
    this.socket.on('close', () => this.expected?.settle(new Error('A subscriber was dropped.')));
  }

  subscribe(channel: string): Promise<void> {
    this.socket.write(encodeCommand(['SUBSCRIBE', channel]));
    const name = `$${Buffer.byteLength(channel)}\r\n${channel}\r\n`;
    return this.receive(Buffer.from(`*3\r\n$9\r\nsubscribe\r\n${name}:1\r\n`));
  }

  /** Resolves once exactly these bytes have come. */
  receive(bytes: Uint8Array): Promise<void> {
    return new Promise((resolve, reject) => {
      const settle = (failure?: Error): void => {
        clearTimeout(timer);
        this.expected = undefined;
        if (failure) reject(failure);
        else resolve();
      };
      const timer = setTimeout(settle, DELIVERY_LIMIT_MS, new Error('A message never came.'));
      this.expected = { rest: bytes, settle };
    });
  }

  close(): void {
    this.socket.destroy();
  }

  private compare(buffer: Buffer, length: number): void {
    const { expected } = this;
    if (!expected) return;
    if (
      length > expected.rest.length ||
      buffer.compare(expected.rest, 0, length, 0, length) !== 0
    ) {
      return expected.settle(new Error('A subscriber got other bytes than were published.'));
    }
    expected.rest = expected.rest.subarray(length);
    if (expected.rest.length === 0) expected.settle();
  }
}
