import { once } from 'node:events';
import { createConnection, type Socket } from 'node:net';
import { describeExpected, type Expected, matches } from './matchers.ts';
import { describeReply, plain, type Protocol, quote, readReply, type Reply } from './reply.ts';
import { argumentsOf, type Command, encodeCommand } from './request.ts';

const SILENCE_LIMIT_MS = 10_000;

export type Client = ReturnType<typeof createClient>;

/** Connects to a server on loopback. The client's functions work when taken off it. */
export async function connectClient(port: number, protocol: Protocol = 2): Promise<Client> {
  const socket = createConnection({ host: '127.0.0.1', port, noDelay: true });
  await once(socket, 'connect');
  const client = createClient(socket);
  if (protocol === 3) await client.send('HELLO 3');
  return client;
}

function createClient(socket: Socket) {
  const input = new Input(socket);
  let protocol: Protocol = 2;

  /** Sends bytes as they are. Resolves when the system has taken them; there is no need to wait. */
  function writeRaw(bytes: string | Uint8Array): Promise<void> {
    if (typeof bytes === 'string' && /[\u0100-\uffff]/.test(bytes)) {
      throw new Error(`A character is more than one byte in ${quote(bytes)}`);
    }
    return new Promise((resolve) => socket.write(bytes, 'latin1', () => resolve()));
  }

  /** Sends commands in one write, and leaves their replies unread. */
  function write(...commands: Command[]): void {
    writeRaw(commands.map(encodeCommand).join(''));
  }

  /** Sends a command and gives its reply with wire types. Follows changes of protocol. */
  async function sendTyped(command: Command): Promise<Reply> {
    const args = argumentsOf(command);
    write(args);
    const reply = await readReply(input).catch((cause) => {
      throw new Error(`${describeCommand(args)}: ${cause.message}`);
    });
    if (/^(hello|reset)$/i.test(args[0]) && reply.type !== 'error') {
      protocol = reply.type === 'map' ? 3 : 2;
    }
    return reply;
  }

  function check(subject: string, reply: Reply, expected: Expected) {
    if (matches(reply, expected, protocol)) return plain(reply);
    throw new Error(
      `${subject} (RESP${protocol})\n  expected ${describeExpected(expected)}\n  received ${describeReply(reply)}`,
    );
  }

  return {
    /** For pausing, resuming and half-closing. */
    socket,
    write,
    writeRaw,
    sendTyped,

    /** Sends a command and gives its reply as plain values. An error reply throws. */
    async send(command: Command) {
      const reply = await sendTyped(command);
      if (reply.type === 'error') throw new Error(`${describeCommand(command)}: ${reply.value}`);
      return plain(reply);
    },

    /** Sends a command, checks its reply, and gives the reply as plain values. */
    async expectReply(command: Command, expected: Expected) {
      const reply = await sendTyped(command);
      return check(describeCommand(command), reply, expected);
    },

    /** The next reply or push, with wire types. */
    read: () => readReply(input),

    /** Checks the next replies or pushes, one for each argument. */
    async expectNext(...replies: Expected[]): Promise<void> {
      for (const [i, expected] of replies.entries()) {
        check(`Reply ${i + 1} of ${replies.length}`, await readReply(input), expected);
      }
    },

    /** Checks the next bytes. */
    async expectRaw(expected: string): Promise<void> {
      const received = await input.bytes(expected.length);
      if (received !== expected)
        throw new Error(`Expected ${quote(expected)}, received ${quote(received)}`);
    },

    /** Waits for the server to close the connection, with nothing more sent. */
    async expectClose(): Promise<void> {
      const rest = await input.rest();
      if (rest !== '') throw new Error(`Expected a close, received ${quote(rest)}`);
    },

    close(): void {
      socket.destroy();
    },
  };
}

function describeCommand(command: Command): string {
  const args = argumentsOf(command).slice(0, 20);
  return args.map((arg) => (/^[!-~]{1,100}$/.test(arg) ? arg : quote(arg))).join(' ');
}

/** The bytes that a socket has received and nobody has read yet. */
class Input {
  private unread = '';
  private closed = false;
  private wake = () => {};

  constructor(socket: Socket) {
    socket.setEncoding('latin1');
    socket.on('data', (chunk) => {
      this.unread += chunk;
      this.wake();
    });
    // A reset is one way for a server to close, and 'close' follows it.
    socket.on('error', () => {});
    socket.on('close', () => {
      this.closed = true;
      this.wake();
    });
  }

  async line(): Promise<string> {
    while (!this.unread.includes('\r\n')) await this.more();
    return this.take(this.unread.indexOf('\r\n') + 2).slice(0, -2);
  }

  async bytes(count: number): Promise<string> {
    while (this.unread.length < count) await this.more();
    return this.take(count);
  }

  async rest(): Promise<string> {
    while (!this.closed) await this.more();
    return this.take(this.unread.length);
  }

  private take(count: number): string {
    const taken = this.unread.slice(0, count);
    this.unread = this.unread.slice(count);
    return taken;
  }

  private async more(): Promise<void> {
    if (this.closed) throw new Error(`The connection closed with ${quote(this.unread)} unread`);
    const woken = await new Promise((resolve) => {
      const timer = setTimeout(resolve, SILENCE_LIMIT_MS, false);
      this.wake = () => {
        clearTimeout(timer);
        resolve(true);
      };
    });
    if (!woken) throw new Error(`The server fell silent with ${quote(this.unread)} unread`);
  }
}
