import { connect, type Socket } from 'node:net';
import { inspect } from 'node:util';
import { Decoder, encodeCommand, ReplyError, type Value } from '@tiny-redis/resp';

const REPLY_LIMIT_MS = 60_000;

export type Command = readonly string[];

/** Several times as fast as `encodeCommand` for each, which shortens the loading of data. */
export function encodeAll(commands: readonly Command[]): Buffer {
  let text = '';
  for (const command of commands) {
    text += `*${command.length}\r\n`;
    for (const part of command) text += `$${part.length}\r\n${part}\r\n`;
  }
  const bytes = Buffer.from(text);
  // Only in ASCII is each character a byte.
  return bytes.length === text.length ? bytes : Buffer.concat(commands.map(encodeCommand));
}

/** A client of a loopback server, for one exchange at a time. It connects in the background. */
export class Connection {
  private readonly socket: Socket;
  private readonly chunks: AsyncIterator<Buffer>;
  private readonly decoder = new Decoder();

  constructor(port: number) {
    this.socket = connect({ host: '127.0.0.1', port, noDelay: true });
    this.chunks = this.socket[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
    // The next read reports it.
    this.socket.on('error', () => {});
  }

  /** Sends the commands in one write and gives their replies. An error reply rejects. */
  pipeline(commands: readonly Command[]): Promise<Value[]> {
    return this.send(Buffer.concat(commands.map(encodeCommand)), commands.length);
  }

  /** `pipeline` for `count` commands that are already encoded. */
  async send(bytes: Buffer, count: number): Promise<Value[]> {
    this.socket.write(bytes);
    const replies: Value[] = [];
    while (replies.length < count) {
      const reply = this.decoder.read();
      if (reply instanceof ReplyError) throw reply;
      if (reply === undefined) this.decoder.feed(await this.nextChunk());
      else replies.push(reply);
    }
    return replies;
  }

  async expect(command: Command, expected: string | number): Promise<void> {
    const [reply] = await this.pipeline([command]);
    if (reply === expected) return;
    throw new Error(`${command.join(' ')} gave ${inspect(reply)}, not ${inspect(expected)}.`);
  }

  async integer(command: Command): Promise<number> {
    const [reply] = await this.pipeline([command]);
    if (typeof reply === 'number') return reply;
    throw new Error(`${command.join(' ')} gave ${inspect(reply)}, not an integer.`);
  }

  async knows(commands: readonly string[]): Promise<boolean> {
    const [entries] = await this.pipeline([['COMMAND', 'INFO', ...commands]]);
    return Array.isArray(entries) && !entries.includes(null);
  }

  async infoField(section: string, name: string): Promise<string> {
    const [reply] = await this.pipeline([['INFO', section]]);
    const value = new RegExp(`^${name}:(.*)$`, 'm').exec(reply as string)?.[1];
    if (value === undefined) throw new Error(`INFO ${section} has no ${name}.`);
    return value;
  }

  close(): void {
    // A reset leaves no port in TIME_WAIT, where thousands would crowd out the next run's.
    if (this.socket.readyState === 'open' && !this.socket.destroyed) this.socket.resetAndDestroy();
    else this.socket.destroy();
  }

  private async nextChunk(): Promise<Buffer> {
    const giveUp = (): void => void this.socket.destroy(new Error('The server stopped answering.'));
    const timer = setTimeout(giveUp, REPLY_LIMIT_MS);
    const next = await this.chunks.next().finally(() => clearTimeout(timer));
    if (next.done) throw new Error('The server closed a connection.');
    return next.value;
  }
}
