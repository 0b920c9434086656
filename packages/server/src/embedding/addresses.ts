import { authorityOf, hostOf } from '../base/text/hosts.ts';
import { http } from '../features/http/index.ts';
import type { Settings } from '../redis.ts';
import type { Instance } from './instance.ts';
import type { ServerOptions } from './options.ts';

/** Where a server can be reached. None of it changes, not even by a restart. */
export interface Addresses {
  /** Such as `127.0.0.1`. */
  readonly host: string;
  readonly port: number;
  /** Such as `redis://127.0.0.1:49152`. It holds no password. */
  readonly url: string;
  /** `url` with the password that the default user had at the start, if it had one. */
  readonly urlWithPassword: string;
  /** With the `tlsPort` option, the port that serves TLS. */
  readonly tlsPort: number | undefined;
  /** With the `tlsPort` option, such as `rediss://127.0.0.1:49153`. It holds no password. */
  readonly tlsUrl: string | undefined;
  /** With `http: true` or an `httpPort`, what a client of Upstash's protocol needs. */
  readonly http: { readonly url: string; readonly token: string } | undefined;
}

/** A `user` line for the default user takes the place of `requirepass`. */
export function passwordOf({ requirepass, user }: Pick<Settings, 'requirepass' | 'user'>): string {
  const rules = user.find(([name]) => name === 'default');
  if (rules === undefined) return requirepass;
  return rules.findLast((rule) => rule.startsWith('>'))?.slice(1) ?? '';
}

export function addressesOf({ core: { config }, features }: Instance): Addresses {
  const { url, token } = features.of(http);
  const { port, tlsPort } = config.values;
  const host = hostOf(config.values.bind);
  // The trip through bytes replaces a lone surrogate, as the server's own copy has it.
  const password = encodeURIComponent(Buffer.from(passwordOf(config.values)).toString());
  // Without a name, redis-cli would log in as the user whose name is empty.
  const login = password && `default:${password}@`;
  return {
    host,
    port,
    url: `redis://${authorityOf(host, port)}`,
    urlWithPassword: `redis://${login}${authorityOf(host, port)}`,
    tlsPort: tlsPort || undefined,
    tlsUrl: tlsPort === 0 ? undefined : `rediss://${authorityOf(host, tlsPort)}`,
    http: url === '' ? undefined : { url, token },
  };
}

/** The options that put a new instance where this one is. */
export function sameAddresses({ core: { config }, features }: Instance): ServerOptions {
  const { port: httpPort, token: httpToken } = features.of(http);
  const { port, tlsPort, clusterPort } = config.values;
  return { port, tlsPort, clusterPort, httpPort, httpToken };
}
