import { byteString, bytesOf } from './escape.ts';
import type { Options } from './options.ts';
import { type Command, isError, itemsOf, type Reply, scalarOf, wordAt } from './reply.ts';

const SUBSCRIPTION = /^([ps]?)(un)?subscribe$/;

/** What the server remembers about a connection, followed from commands and their replies. */
export class SessionState {
  db: number;
  protocol: 2 | 3;
  login: Command | undefined;
  monitoring = false;
  /** The commands queued since MULTI. */
  queued: Command[] | undefined;
  /** The server has refused a command since MULTI, and will refuse EXEC. */
  private aborted = false;
  private watching = false;
  /** Names by the prefix of the command that subscribes to them. */
  private readonly subscriptions = new Map(['', 'p', 's'].map((kind) => [kind, new Set<string>()]));

  constructor({ db, protocol, mode, user, password }: Options) {
    this.db = db;
    this.protocol = protocol ?? (mode === 'json' ? 3 : 2);
    if (password === undefined) return;
    this.login = user === undefined ? ['AUTH', password] : ['AUTH', user, password];
  }

  get subscribed(): boolean {
    return [...this.subscriptions.values()].some((names) => names.size > 0);
  }

  /** Whether another connection would lose something: watched keys, commands since MULTI, messages. */
  get isTied(): boolean {
    const begun = this.aborted || (this.queued?.length ?? 0) > 0;
    return begun || this.watching || this.subscribed || this.monitoring;
  }

  endTransaction(): void {
    this.queued = undefined;
    this.aborted = this.watching = false;
  }

  /** How many confirmations answer this command: 0 unless it subscribes or unsubscribes. */
  confirmationsFor(command: Command): number {
    const match = SUBSCRIPTION.exec(wordAt(command, 0));
    if (match === null || this.queued !== undefined) return 0;
    return command.length - 1 || this.subscriptions.get(match[1])?.size || 1;
  }

  /** Whether the frame is news from the server rather than a plain reply. */
  isPush(frame: Reply): boolean {
    if (frame.type === 'push') return true;
    if (frame.type === 'simple') return this.monitoring && /^\d+\.\d+ \[/.test(scalarOf(frame));
    if (frame.type !== 'array' || this.protocol === 3 || !this.subscribed) return false;
    return /^[ps]?(message|(un)?subscribe)$/.test(scalarOf(frame.value[0]));
  }

  notePush(frame: Reply): void {
    const [kind, name] = itemsOf(frame);
    const match = SUBSCRIPTION.exec(scalarOf(kind));
    if (match === null) return;
    this.subscriptions.get(match[1])?.[match[2] ? 'delete' : 'add'](scalarOf(name));
  }

  noteReply(command: Command, reply: Reply): void {
    const name = wordAt(command, 0);
    const { queued } = this;
    if (name === 'exec') {
      if (queued !== undefined) this.endTransaction();
      itemsOf(reply).forEach((result, index) => this.noteReply(queued?.[index] ?? [], result));
    } else if (isError(reply)) this.aborted = queued !== undefined;
    else if (name === 'reset') this.reset();
    else if (name === 'discard') this.endTransaction();
    else if (name === 'multi') this.queued = [];
    else if (queued !== undefined) queued.push(command);
    else if (name === 'watch' || name === 'unwatch') this.watching = name === 'watch';
    else if (name === 'select') this.db = Number(wordAt(command, 1));
    else if (name === 'auth') this.login = command;
    else if (name === 'monitor') this.monitoring = true;
    else if (name === 'hello') this.noteHello(command, reply);
    else if (SUBSCRIPTION.test(name)) this.notePush(reply);
  }

  /** Forgets what a closed connection listened to, and returns the commands that restore it. */
  takeListening(): Command[] {
    const commands: Command[] = this.monitoring ? [['MONITOR']] : [];
    for (const [kind, names] of this.subscriptions) {
      if (names.size > 0) commands.push([`${kind}subscribe`, ...[...names].map(bytesOf)]);
      names.clear();
    }
    this.monitoring = false;
    return commands;
  }

  private noteHello(command: Command, reply: Reply): void {
    this.protocol = reply.type === 'map' ? 3 : 2;
    for (let at = 2; at < command.length; at += 2) {
      if (byteString(command[at]).toLowerCase() !== 'auth') continue;
      this.login = ['AUTH', command[at + 1], command[at + 2]];
      return;
    }
  }

  private reset(): void {
    this.takeListening();
    this.db = 0;
    this.protocol = 2;
    this.login = undefined;
    this.endTransaction();
  }
}
