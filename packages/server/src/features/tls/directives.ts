import { ConfigError } from '../../config/config-error.ts';
import type { DirectiveGroup, ValuesOf } from '../../config/directive.ts';
import type { Settings as CoreSettings } from '../../config/settings.ts';
import {
  INT32_MAX,
  integer,
  oneOf,
  refined,
  string,
  wordList,
  yesNo,
} from '../../config/value-types.ts';
import type { Core } from '../../core/core.ts';

/** Oldest first. */
export const TLS_VERSIONS = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'] as const;

const versions = refined(wordList('<version>'), (words) => {
  const known = TLS_VERSIONS.map((version) => version.toLowerCase());
  if (words.every((word) => known.includes(word.toLowerCase()))) return words;
  throw new ConfigError(`argument(s) must be one of the following: ${TLS_VERSIONS.join(', ')}`);
});

const tls = {
  tlsPort: {
    name: 'tls-port',
    summary: 'The TCP port to serve with TLS; 0 serves none.',
    type: integer(0, 65535),
    default: '0',
    access: 'mutable',
  },
  tlsCertFile: {
    name: 'tls-cert-file',
    summary: "The server's certificate, followed by its chain, in PEM.",
    type: string('<path>'),
    rereads: true,
    default: '',
    access: 'mutable',
  },
  tlsKeyFile: {
    name: 'tls-key-file',
    summary: 'The private key of tls-cert-file, in PEM.',
    type: string('<path>'),
    rereads: true,
    default: '',
    access: 'mutable',
  },
  tlsKeyFilePass: {
    name: 'tls-key-file-pass',
    summary: 'The passphrase of tls-key-file.',
    type: string('<passphrase>'),
    secret: true,
    default: '',
    access: 'mutable',
  },
  tlsClientCertFile: {
    name: 'tls-client-cert-file',
    summary: 'The certificate for outgoing connections, if not tls-cert-file.',
    type: string('<path>'),
    rereads: true,
    default: '',
    access: 'mutable',
  },
  tlsClientKeyFile: {
    name: 'tls-client-key-file',
    summary: 'The private key of tls-client-cert-file, in PEM.',
    type: string('<path>'),
    rereads: true,
    default: '',
    access: 'mutable',
  },
  tlsClientKeyFilePass: {
    name: 'tls-client-key-file-pass',
    summary: 'The passphrase of tls-client-key-file.',
    type: string('<passphrase>'),
    secret: true,
    default: '',
    access: 'mutable',
  },
  tlsCaCertFile: {
    name: 'tls-ca-cert-file',
    summary: "The authorities that may sign a peer's certificate, in PEM.",
    type: string('<path>'),
    rereads: true,
    default: '',
    access: 'mutable',
  },
  tlsCaCertDir: {
    name: 'tls-ca-cert-dir',
    summary: 'A folder of such authorities, prepared with openssl rehash.',
    type: string('<path>'),
    rereads: true,
    default: '',
    access: 'mutable',
  },
  tlsAuthClients: {
    name: 'tls-auth-clients',
    summary: 'Whether a client must show a certificate.',
    type: oneOf('no', 'yes', 'optional'),
    default: 'yes',
    access: 'mutable',
  },
  tlsProtocols: {
    name: 'tls-protocols',
    summary: 'The versions of TLS to allow; empty means TLSv1.2 and TLSv1.3.',
    type: versions,
    default: '',
    access: 'mutable',
  },
  tlsCiphers: {
    name: 'tls-ciphers',
    summary: "The ciphers for TLSv1.2 and older, in OpenSSL's notation.",
    type: string('<list>'),
    default: '',
    access: 'mutable',
  },
  tlsCiphersuites: {
    name: 'tls-ciphersuites',
    summary: 'The cipher suites for TLSv1.3, with colons between them.',
    type: string('<list>'),
    default: '',
    access: 'mutable',
  },
  tlsPreferServerCiphers: {
    name: 'tls-prefer-server-ciphers',
    summary: "Whether the server's order of ciphers counts, not the client's.",
    type: yesNo,
    default: 'no',
    access: 'mutable',
  },
  tlsDhParamsFile: {
    name: 'tls-dh-params-file',
    summary: 'The parameters for DHE ciphers, in PEM; empty lets OpenSSL choose.',
    type: string('<path>'),
    rereads: true,
    default: '',
    access: 'mutable',
  },
  tlsReplication: {
    name: 'tls-replication',
    summary: 'Whether a replica connects to its primary with TLS.',
    type: yesNo,
    default: 'no',
    access: 'mutable',
  },
  tlsCluster: {
    name: 'tls-cluster',
    summary: 'Whether the cluster bus and MIGRATE use TLS.',
    type: yesNo,
    default: 'no',
    access: 'mutable',
  },
  tlsSessionCaching: {
    name: 'tls-session-caching',
    summary: 'Whether a client may resume an earlier TLS session.',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
  },
  tlsSessionCacheTimeout: {
    name: 'tls-session-cache-timeout',
    summary: 'How long a TLS session can be resumed.',
    type: integer(0, INT32_MAX, '<seconds>'),
    default: '300',
    access: 'mutable',
  },
  tlsSessionCacheSize: {
    name: 'tls-session-cache-size',
    summary: 'Has no effect: clients keep their own sessions, as tickets.',
    type: integer(0, INT32_MAX),
    default: '20480',
    access: 'mutable',
  },
} satisfies DirectiveGroup;

export const directives = { TLS: tls };

export type Settings = CoreSettings & ValuesOf<typeof directives>;
/** Parts of the core, whose `config` has these settings too. */
export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
