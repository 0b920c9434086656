import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { Decoder, encodeCommand } from '@tiny-redis/resp';
import { addressOf, dial, reasonOf } from './dial.ts';
import type { Options } from './options.ts';
import { accepted, type Command, isError, itemsOf, type Reply, scalarOf, wordAt } from './reply.ts';
import { SessionState } from './session-state.ts';

interface Request {
  command: Command;
  /** Confirmations still to come, for a command that subscribes or unsubscribes. */
  confirmations: number;
  resolve(reply: Reply): void;
  reject(failure: Error): void;
}

/** One connection at a time to a server, and the state that carries over to the next. */
export class Session {
  readonly options: Options;
  /** Gets messages, MONITOR lines, RESP3 pushes and all but the last confirmation of a command. */
  onPush: (frame: Reply) => void = () => {};
  /** Called when the connection is lost, but not after `close()`. */
  onClose: (reason: Error) => void = () => {};

  private readonly state: SessionState;
  private socket: Socket | undefined;
  private requests: Request[] = [];
  /** Commands that bring back the subscriptions of a lost connection. */
  private listening: Command[] = [];
  private hangUps = 0;

  constructor(options: Options) {
    this.options = options;
    this.state = new SessionState(options);
  }

  /** `host:port`, or the path of the socket. */
  get address(): string {
    return addressOf(this.options);
  }

  get connected(): boolean {
    return this.socket !== undefined;
  }

  get db(): number {
    return this.state.db;
  }

  get inTransaction(): boolean {
    return this.state.queued !== undefined;
  }

  get subscribed(): boolean {
    return this.state.subscribed;
  }

  get monitoring(): boolean {
    return this.state.monitoring;
  }

  get isTied(): boolean {
    return this.state.isTied;
  }

  /**
   * Connects, or connects anew, with the same login, database and protocol. After a lost connection
   * it also subscribes or monitors again. A transaction does not carry over.
   */
  async connect(): Promise<void> {
    const { state, listening, hangUps } = this;
    this.drop(new Error('The connection was replaced'));
    const socket = await dial(this.options);
    // A dial cannot be called off, so one that is no longer wanted is closed when it ends.
    if (hangUps !== this.hangUps) {
      socket.destroy();
      throw new Error('The connection was closed');
    }
    this.attach(socket);
    try {
      if (state.login !== undefined) accepted(await this.send(state.login), 'AUTH failed: ');
      if (state.db !== 0) await this.select();
      if (state.protocol === 3) await this.hello();
      for (const command of listening) accepted(await this.send(command));
      this.listening = [];
    } catch (failure) {
      // Going on would run commands as the wrong user, or in the wrong database.
      this.drop(failure as Error);
      this.listening = listening;
      throw failure;
    }
  }

  /** Connects to another node. If that fails, the next connection is to this one, which may know better. */
  async moveTo(host: string, port: number): Promise<void> {
    const { options } = this;
    const before = { host: options.host, port: options.port };
    Object.assign(options, { host, port });
    try {
      await this.connect();
    } catch (failure) {
      if (!this.connected) Object.assign(options, before);
      throw failure;
    }
  }

  /** Resolves the reply, error replies too. Rejects if there is no connection, or it is lost. */
  send(command: Command): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const { socket } = this;
      if (socket === undefined) throw new Error('Not connected');
      const bytes = encodeCommand(command);
      const confirmations = this.state.confirmationsFor(command);
      this.requests.push({ command, confirmations, resolve, reject });
      socket.write(bytes);
    });
  }

  /** Sends bytes as they are, and resolves once they are on their way. Replies go to `onPush`. */
  write(bytes: Uint8Array): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.socket === undefined) throw new Error('Not connected');
      this.socket.write(bytes, (failure) => (failure ? reject(lossOf(failure)) : resolve()));
    });
  }

  /** Sends a command whose answer is not RESP, and gives all that comes from then on as bytes. */
  sendForBytes(command: Command): AsyncIterable<Buffer> {
    if (this.socket === undefined) throw new Error('Not connected');
    this.socket.pause().removeAllListeners('data').write(encodeCommand(command));
    return this.socket;
  }

  /** Stops reading from the server until the promise settles. */
  holdUntil(ready: Promise<unknown>): void {
    const socket = this.socket?.pause();
    const resume = (): unknown => socket?.resume();
    ready.then(resume, resume);
  }

  /** Hangs up, which ends subscriptions and MONITOR and rejects waiting commands. */
  close(): void {
    this.hangUps++;
    this.drop(new Error('The connection was closed'));
    this.listening = [];
  }

  private async select(): Promise<void> {
    accepted(await this.send(['SELECT', String(this.db)]), `SELECT ${this.db} failed: `);
  }

  private async hello(): Promise<void> {
    const reply = await this.send(['HELLO', '3']);
    if (this.options.protocol === 3) accepted(reply, 'HELLO 3 failed: ');
    else if (isError(reply)) this.state.protocol = 2;
  }

  private attach(socket: Socket): void {
    const decoder = new Decoder({ typed: true, bytes: true });
    const lose = (reason: Error): void => {
      if (this.socket !== socket) return;
      this.listening = this.drop(reason);
      this.onClose(reason);
    };
    this.socket = socket;
    let work = Promise.resolve();
    const inOrder = (step: () => void | Promise<void>): void => {
      work = work.then(step).catch(lose);
    };
    socket.on('error', (failure) => inOrder(() => lose(lossOf(failure))));
    const closed = (): void => inOrder(() => lose(new Error('Server closed the connection')));
    // On Deno, a TLS socket refused after its handshake ends, perhaps already has, and never closes.
    socket.on('end', closed).on('close', closed);
    if (socket.readableEnded) closed();
    socket.on('data', (chunk: Buffer) =>
      inOrder(async () => {
        let answered = false;
        for (const frame of decoder.feed(chunk)) {
          // Whoever awaits a reply gets to show it before a push that came after it.
          if (answered && this.state.isPush(frame)) await setImmediate();
          if (this.socket !== socket) return;
          answered = this.receive(frame);
        }
      }),
    );
  }

  /** Returns whether the frame answered a command. */
  private receive(frame: Reply): boolean {
    const request = this.requests.at(0);
    const confirms =
      request !== undefined &&
      request.confirmations > 0 &&
      scalarOf(itemsOf(frame)[0]) === wordAt(request.command, 0);
    const isPush = confirms ? --request.confirmations > 0 : this.state.isPush(frame);
    if (request === undefined || isPush) {
      if (confirms || isPush) this.state.notePush(frame);
      this.onPush(frame);
      return false;
    }
    this.requests.shift();
    this.state.noteReply(request.command, frame);
    request.resolve(frame);
    return true;
  }

  private drop(reason: Error): Command[] {
    this.socket?.destroy();
    this.socket = undefined;
    this.state.endTransaction();
    for (const request of this.requests.splice(0)) request.reject(reason);
    return this.state.takeListening();
  }
}

function lossOf(cause: Error): Error {
  return new Error(reasonOf(cause), { cause });
}
