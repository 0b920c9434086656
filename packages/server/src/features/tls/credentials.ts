import type { SecureContextOptions } from 'node:tls';
import { builtin } from '../../base/builtin.ts';
import { reasonOf } from '../../base/reason.ts';
import { ConfigError } from '../../config/config-error.ts';
import { TLS_VERSIONS, type Settings } from './directives.ts';
import { refuseIgnored, tlsLibrary } from './library.ts';
import {
  readAuthorityFile,
  readAuthorityFolder,
  readDhParameters,
  readIdentity,
} from './pem-files.ts';
import type { Credentials } from './relay.ts';

function authorities(settings: Settings): string[] {
  const { tlsCaCertFile: file, tlsCaCertDir: folder } = settings;
  const trusted = [
    ...(file === '' ? [] : readAuthorityFile(['tls-ca-cert-file', file])),
    ...(folder === '' ? [] : readAuthorityFolder(['tls-ca-cert-dir', folder])),
  ];
  const calls = settings.tlsReplication || settings.tlsCluster;
  if (trusted.length > 0 || (settings.tlsAuthClients === 'no' && !calls)) return trusted;
  throw new ConfigError(
    'TLS needs tls-ca-cert-file or tls-ca-cert-dir, unless tls-auth-clients, tls-replication and tls-cluster are all no',
  );
}

/** Node takes the ciphers of all versions in one list, and tells them apart by name. */
function ciphers({ tlsCiphers, tlsCiphersuites }: Settings): string {
  const usual = builtin('node:tls').DEFAULT_CIPHERS.split(':');
  const isSuite = (name: string): boolean => name.startsWith('TLS_');
  if (tlsCiphersuites !== '' && !tlsCiphersuites.split(':').every(isSuite)) {
    throw new ConfigError('tls-ciphersuites takes names such as TLS_AES_256_GCM_SHA384');
  }
  return [
    tlsCiphersuites || usual.filter(isSuite).join(':'),
    tlsCiphers || usual.filter((name) => !isSuite(name)).join(':'),
  ].join(':');
}

function negotiation(settings: Settings): SecureContextOptions {
  const { constants } = builtin('node:crypto');
  const named = settings.tlsProtocols.map((name) => name.toLowerCase());
  const versions = TLS_VERSIONS.filter((version) =>
    named.length > 0 ? named.includes(version.toLowerCase()) : version >= 'TLSv1.2',
  );
  // Renegotiation would be a handshake that no limit counts.
  let secureOptions = constants.SSL_OP_NO_RENEGOTIATION;
  if (!versions.includes('TLSv1.1')) secureOptions |= constants.SSL_OP_NO_TLSv1_1;
  if (!versions.includes('TLSv1.2')) secureOptions |= constants.SSL_OP_NO_TLSv1_2;
  if (!settings.tlsSessionCaching) secureOptions |= constants.SSL_OP_NO_TICKET;
  return {
    minVersion: versions[0],
    maxVersion: versions.at(-1),
    ciphers: ciphers(settings),
    secureOptions,
  };
}

/** Reads every file. A fault is a `ConfigError` of one line that names the directive. */
export function loadCredentials(settings: Settings): Credentials {
  const tls = builtin('node:tls');
  const library = tlsLibrary();
  const { tlsClientCertFile, tlsClientKeyFile, tlsDhParamsFile, tlsAuthClients } = settings;
  const identity = readIdentity(
    ['tls-cert-file', settings.tlsCertFile],
    ['tls-key-file', settings.tlsKeyFile],
    settings.tlsKeyFilePass,
  );
  const clientIdentity =
    tlsClientCertFile === '' && tlsClientKeyFile === ''
      ? identity
      : readIdentity(
          ['tls-client-cert-file', tlsClientCertFile],
          ['tls-client-key-file', tlsClientKeyFile],
          settings.tlsClientKeyFilePass,
        );
  const ca = authorities(settings);
  const shared = { ...negotiation(settings), ca };
  const usualDh = library.ignores.includes('tlsDhParamsFile') ? undefined : 'auto';
  const dhparam =
    tlsDhParamsFile === '' ? usualDh : readDhParameters(['tls-dh-params-file', tlsDhParamsFile]);
  refuseIgnored(library, settings);
  const server = {
    ...shared,
    ...identity,
    dhparam,
    honorCipherOrder: settings.tlsPreferServerCiphers,
    sessionTimeout: settings.tlsSessionCacheTimeout,
    requestCert: tlsAuthClients !== 'no',
    rejectUnauthorized: tlsAuthClients === 'yes',
  };
  const client = ca.length > 0 ? { ...shared, ...clientIdentity } : undefined;
  try {
    // The relay makes its own of these, too late to refuse a setting.
    tls.createServer(server);
    if (client !== undefined) tls.createSecureContext(client);
    return { server, client };
  } catch (error) {
    const reason = reasonOf(error);
    throw new ConfigError(
      /no.cipher.match/i.test(reason)
        ? `tls-ciphers or tls-ciphersuites names no cipher that ${library.name} has`
        : `${library.name} refuses the TLS settings: ${reason}`,
    );
  }
}
