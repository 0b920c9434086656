import { ConfigError } from '../../config/config-error.ts';
import { directives, type Settings } from './directives.ts';

/** What lies behind the runtime's `node:tls`. */
interface TlsLibrary {
  readonly name: string;
  /** The settings that it would take and not obey. */
  readonly ignores: readonly (keyof typeof directives.TLS)[];
}

const OPENSSL: TlsLibrary = { name: 'OpenSSL', ignores: [] };

const BORINGSSL: TlsLibrary = {
  name: 'BoringSSL',
  ignores: ['tlsCiphersuites', 'tlsDhParamsFile'],
};

const RUSTLS: TlsLibrary = {
  name: 'rustls',
  ignores: [
    'tlsCiphers',
    'tlsCiphersuites',
    'tlsDhParamsFile',
    'tlsPreferServerCiphers',
    'tlsSessionCaching',
    'tlsSessionCacheTimeout',
  ],
};

export function tlsLibrary(): TlsLibrary {
  if ('deno' in process.versions) return RUSTLS;
  return 'bun' in process.versions ? BORINGSSL : OPENSSL;
}

/** Whoever narrows the terms of TLS must not be left to believe that they are in force. */
export function refuseIgnored(library: TlsLibrary, settings: Settings): void {
  for (const key of library.ignores) {
    const { name, type, default: usual } = directives.TLS[key];
    if (settings[key] === type.parse(usual)) continue;
    throw new ConfigError(
      `${name} is not supported by this runtime's TLS library, ${library.name}`,
    );
  }
}
