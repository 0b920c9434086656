import type { Client } from '../../core/dispatch/client.ts';
import { FLAG, type Command } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import type { DenialLog } from './denial-log.ts';
import type { Parts } from './directives.ts';
import { DEFAULT_USER, type User } from './user.ts';
import type { Users } from './users.ts';

const PROTECTED =
  "DENIED Redis is running in protected mode because protected mode is enabled and no password is set for the default user. Only clients on the server's own machine are served. To let others in, set a password with 'CONFIG SET requirepass <password>' from that machine, or start the server with '--requirepass <password>'. If everyone who can reach the port is trusted, '--protected-mode no' lifts this guard.";

function requireLogin(client: Client, command: Command): void {
  if (client.authenticated || client.replaying || command.flags & FLAG.no_auth) return;
  throw new CommandError('NOAUTH Authentication required.');
}

/** Decides who each connection is, and keeps out those that have yet to say. */
export class Logins {
  /** They came while the default user was locked. They are let in only while it is not. */
  private readonly strangers = new Set<Client>();

  constructor(
    private readonly users: Users,
    private readonly denials: DenialLog,
    private readonly parts: Parts<'clients' | 'dispatcher' | 'config' | 'stats'>,
  ) {
    const { clients } = parts;
    clients.onConnect.add((client) => {
      this.logOut(client);
      this.protect(client);
    });
    clients.onReset.add((client) => {
      if (clients.connected.has(client.id)) return this.logOut(client);
      this.strangers.delete(client);
      this.updateCheck();
    });
    users.onChange.add(() => {
      for (const client of this.strangers) client.authenticated = this.isOpen;
      this.updateCheck();
    });
  }

  /** Logs in with the arguments at these places, or throws and leaves the client as it was. */
  logIn(client: Client, nameAt: number | undefined, passwordAt: number): void {
    const { args } = client;
    const user = nameAt === undefined ? this.users.default : this.users.get(args.text(nameAt));
    // The password is hashed for an unknown user too, so that the time taken names no users.
    const accepted =
      user?.rights.needsNoPassword ||
      this.users.passwords.matches(args.text(passwordAt), user?.rights.hashes ?? []);
    if (!accepted || !user?.rights.enabled) {
      const name = nameAt === undefined ? DEFAULT_USER : args.excerpt(nameAt);
      this.denials.record(client, 'auth', args.text(0), name);
      throw new CommandError('WRONGPASS invalid username-password pair or user is disabled.');
    }
    this.admit(client, user);
  }

  /** For a client that has proved itself in another way. A user who is missing or off gives false. */
  actAs(client: Client, name: string): boolean {
    const user = this.users.get(name);
    if (!user?.rights.enabled) return false;
    this.admit(client, user);
    return true;
  }

  private admit(client: Client, user: User): void {
    this.users.byClient.set(client, user);
    client.authenticated = true;
    this.strangers.delete(client);
    this.updateCheck();
  }

  private get isOpen(): boolean {
    const { enabled, needsNoPassword } = this.users.default.rights;
    return enabled && needsNoPassword;
  }

  private logOut(client: Client): void {
    this.users.byClient.set(client, this.users.default);
    client.authenticated = this.isOpen;
    if (client.authenticated) this.strangers.delete(client);
    else this.strangers.add(client);
    this.updateCheck();
  }

  private protect(client: Client): void {
    const { config, dispatcher, stats } = this.parts;
    if (!config.values.protectedMode || !this.users.default.rights.needsNoPassword) return;
    if (client.link === undefined || client.link.isLocal) return;
    stats.rejectedConnections++;
    dispatcher.replyError(client, PROTECTED);
    client.link.closeAfterReply();
  }

  private updateCheck(): void {
    const needed = this.strangers.size > 0 && !this.isOpen;
    this.parts.dispatcher.checks.set('authentication', needed ? requireLogin : undefined);
  }
}
