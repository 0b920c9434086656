import type { Options } from '../options.ts';
import { sendFollowing } from '../redirects.ts';
import type { Command, Reply } from '../reply.ts';
import { Session } from '../session.ts';
import { type Catalog, readCatalog } from './catalog.ts';

export interface LinkEvents {
  push(frame: Reply): void;
  lost(reason: Error, inTransaction: boolean): void;
  /** Gets the line that says where a command is taken. */
  redirected(line: string): void;
  /** Subscriptions or MONITOR are back after a lost connection. */
  resumed(): void;
}

const RETRY_MS = 500;

/**
 * Keeps the prompt connected. A command reconnects before it is sent, and is never sent twice, as
 * it may have run. A listener has no next command, so it reconnects on a timer.
 */
export class Link {
  session: Session;
  catalog: Catalog = new Map();
  /** What the user is listening to. Unlike the session's state, it outlives a connection. */
  mode: 'subscribed' | 'monitor' | undefined;

  private readonly events: LinkEvents;
  private inTransaction = false;
  private connecting: Promise<void> | undefined;
  private retry: NodeJS.Timeout | undefined;

  constructor(session: Session, events: LinkEvents) {
    this.events = events;
    this.session = this.watch(session);
  }

  /** Connects if need be. */
  async ready(): Promise<void> {
    if (this.connecting === undefined && this.session.connected) return;
    this.connecting ??= this.session.connect().finally(() => (this.connecting = undefined));
    await this.connecting;
  }

  async send(command: Command): Promise<Reply> {
    const { session } = this;
    let reply: Reply;
    try {
      reply = await sendFollowing(session, command, (line) => this.events.redirected(line));
    } catch (failure) {
      // A transaction has followed a redirect to a node that cannot be reached.
      if (this.inTransaction && !session.inTransaction) this.lose(failure as Error);
      throw failure;
    }
    this.inTransaction = session.inTransaction;
    this.mode = session.monitoring ? 'monitor' : session.subscribed ? 'subscribed' : undefined;
    return reply;
  }

  /** Asks for COMMAND DOCS, unless it is known, or would be queued or refused in this state. */
  async learnCommands(): Promise<void> {
    if (this.catalog.size > 0 || !this.session.connected || this.inTransaction || this.mode) return;
    this.catalog = readCatalog(await this.session.send(['COMMAND', 'DOCS']));
  }

  /** Starts over with other options, in the same database. */
  redirect(changes: Partial<Options>): void {
    const { options, db } = this.session;
    this.hangUp();
    this.session = this.watch(new Session({ ...options, db, ...changes }));
    this.connecting = undefined;
    this.catalog = new Map();
  }

  hangUp(): void {
    clearTimeout(this.retry);
    this.mode = undefined;
    this.inTransaction = false;
    this.session.close();
  }

  private watch(session: Session): Session {
    session.onPush = (frame) => this.events.push(frame);
    session.onClose = (reason) => this.lose(reason);
    return session;
  }

  private lose(reason: Error): void {
    const { inTransaction } = this;
    this.inTransaction = false;
    this.events.lost(reason, inTransaction);
    this.resumeLater();
  }

  private resumeLater(): void {
    clearTimeout(this.retry);
    if (this.mode === undefined) return;
    this.retry = setTimeout(() => {
      this.ready().then(
        () => this.mode && this.events.resumed(),
        () => this.resumeLater(),
      );
    }, RETRY_MS);
  }
}
