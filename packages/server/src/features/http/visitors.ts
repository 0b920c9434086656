import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Refusal, Session } from '@tiny-redis/http/internal';
import { toByteString } from '../../base/text/byte-string.ts';
import type { Client } from '../../core/dispatch/client.ts';
import type { Network } from '../../core/network/network.ts';
import { adoptStream, openStreamNetwork } from '../../core/network/node-streams.ts';
import type { Parts } from './directives.ts';
import { pipeFor } from './pipe.ts';

export interface Logins {
  /** Logs a client in without a password. Returns false if the user is missing or off. */
  actAs(client: Client, name: string): boolean;
}

const PROTECTED =
  "DENIED The server is in protected mode, and serves only its own machine. Set requirepass and http-user, or if everyone who can reach the server's ports is trusted, protected-mode no.";
const NEEDS_USER =
  'NOAUTH The default user needs a password, and the token is not one. To let the token log in, name its user with http-user, such as default.';

/**
 * Makes a client of each HTTP request. It is a connection like any other, so every check, limit and
 * fault applies to it, and nothing that it sets up outlives the request.
 */
export class Visitors {
  private network: Network | undefined = undefined;
  private readonly clients = new WeakMap<Duplex, Client>();

  constructor(
    private readonly parts: Parts<'config' | 'clients' | 'network' | 'turn' | 'log' | 'lifecycle'>,
    private readonly logins: Logins,
    private readonly Refused: typeof Refusal,
  ) {}

  readonly clientOf = ({ stream }: Session): Client => this.clients.get(stream)!;

  /** Throws a `Refusal` unless the client has been let in and may send commands. */
  connect(socket: Socket): Duplex {
    const { Refused } = this;
    if (this.parts.lifecycle.stopped) throw new Refused(503, 'ERR the server has stopped');
    const { near, far } = pipeFor(socket);
    const client = this.admit(far);
    if (client === undefined) throw new Refused(503, 'ERR max number of clients reached');
    const refusal = this.logIn(client);
    if (refusal !== undefined) {
      client.link?.close();
      near.destroy();
      throw refusal;
    }
    this.clients.set(near, client);
    return near;
  }

  private admit(stream: Duplex): Client | undefined {
    const { onConnect } = this.parts.clients;
    const network = (this.network ??= openStreamNetwork(this.parts, 'HTTP'));
    let admitted: Client | undefined;
    const note = (client: Client): void => void (admitted = client);
    onConnect.add(note);
    try {
      network.admit(adoptStream(network.loop, stream), false);
    } finally {
      onConnect.remove(note);
    }
    return admitted;
  }

  private logIn(client: Client): Refusal | undefined {
    const { Refused } = this;
    const { httpUser } = this.parts.config.values;
    // Only protected mode ends a connection as it comes.
    if (!client.link?.isOpen) return new Refused(403, PROTECTED);
    if (httpUser === '') return client.authenticated ? undefined : new Refused(401, NEEDS_USER);
    if (this.logins.actAs(client, toByteString(httpUser))) return undefined;
    return new Refused(401, 'WRONGPASS The user that http-user names is missing or off.');
  }
}
