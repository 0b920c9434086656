import type * as Crypto from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { createRequire } from 'node:module';
import { Refusal } from './refusal.ts';

const METHODS = ['HEAD', 'GET', 'POST', 'PUT'];
export const ALLOWED_METHODS = METHODS.join(', ');

const HOST = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/;
const LOOPBACK = /^(?:localhost|127(?:\.\d{1,3}){3}|::1)$/;

/** An import would be hoisted in the server's bundle, and slow every start. */
function crypto(): typeof Crypto {
  const name = 'node:crypto';
  const loaded: unknown = process.getBuiltinModule?.(name) ?? createRequire(process.execPath)(name);
  return loaded as typeof Crypto;
}

/** Digests are compared, so that not even the token's length shows in the time taken. */
function digestOf(token: string): Buffer {
  return crypto().createHash('sha256').update(token).digest();
}

/** What a request must pass before it reaches any data. Each check throws a `Refusal`. */
export class Guards {
  private readonly digest: Buffer;
  private readonly hosts: readonly string[];

  constructor(token: string, hosts: readonly string[]) {
    if (typeof token !== 'string' || !/^[!-~]+$/.test(token)) {
      throw new TypeError("'token' must be printable ASCII, without spaces, and not empty");
    }
    this.digest = digestOf(token);
    this.hosts = hosts.map((name) => name.toLowerCase());
  }

  /** Keeps out a web page from elsewhere, and one whose name has been pointed at this machine. */
  checkSource({ headers, socket }: IncomingMessage): void {
    const host = (headers.host ?? '').toLowerCase();
    const [, ipv6, other = ''] = HOST.exec(host) ?? [];
    const name = ipv6 ?? other;
    const reached = socket.localAddress?.replace(/^::ffff:(?=\d+\.)/, '');
    if (name === '' || !(LOOPBACK.test(name) || name === reached || this.hosts.includes(name))) {
      throw new Refusal(403, "ERR the Host header is not among this server's names (http-hosts)");
    }
    const origin = headers.origin?.toLowerCase();
    if (origin !== undefined && origin !== `http://${host}` && origin !== `https://${host}`) {
      throw new Refusal(403, 'ERR requests from another origin are refused');
    }
  }

  checkMethod({ method = '' }: IncomingMessage): void {
    if (!METHODS.includes(method)) throw new Refusal(405, `ERR use one of ${ALLOWED_METHODS}`);
  }

  checkToken({ headers }: IncomingMessage, query: URLSearchParams): void {
    const given = /^bearer +(.*)$/i.exec(headers.authorization ?? '')?.[1] ?? query.get('_token');
    if (crypto().timingSafeEqual(digestOf(given ?? ''), this.digest)) return;
    throw new Refusal(401, 'WRONGPASS invalid or missing auth token');
  }
}
