import type { KeyObject, X509Certificate } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { builtin } from '../../base/builtin.ts';
import { reasonOf } from '../../base/reason.ts';
import { ConfigError } from '../../config/config-error.ts';

const MAX_FILE_BYTES = 16 * 1024 * 1024;
const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g;
const DH_PARAMETERS = /-----BEGIN DH PARAMETERS-----[^-]*-----END DH PARAMETERS-----/;
const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'No such file or directory',
  EACCES: 'Permission denied',
  ENOTDIR: 'Not a directory',
};

/** A path, and the directive that gave it. */
export type Source = readonly [directive: string, path: string];

function loading<T>([directive, path]: Source, load: (path: string) => T): T {
  if (path === '') throw new ConfigError(`TLS needs ${directive}`);
  try {
    return load(path);
  } catch (error) {
    const reason = REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? reasonOf(error);
    throw new ConfigError(`Could not load ${directive} ${JSON.stringify(path)}: ${reason}`);
  }
}

function readText(path: string): string {
  const stats = statSync(path);
  // Reading a pipe or a device might never end.
  if (!stats.isFile()) throw new Error('Not a regular file');
  if (stats.size > MAX_FILE_BYTES) throw new Error('It is larger than 16 MB');
  return readFileSync(path, 'latin1');
}

/** Node passes over a damaged authority in silence, so each certificate is parsed here. */
function certificatesIn(texts: readonly string[]): X509Certificate[] {
  const { X509Certificate } = builtin('node:crypto');
  const blocks = new Set(texts.flatMap((text) => text.match(CERTIFICATE) ?? []));
  if (blocks.size === 0) throw new Error('It holds no PEM certificate');
  try {
    return [...blocks].map((block) => new X509Certificate(block));
  } catch {
    throw new Error('It holds a damaged certificate');
  }
}

function privateKeyIn(text: string, passphrase: string): KeyObject {
  try {
    return builtin('node:crypto').createPrivateKey({ key: text, passphrase });
  } catch {
    if (!text.includes('ENCRYPTED')) throw new Error('It holds no PEM private key');
    throw new Error('Its passphrase is missing or wrong');
  }
}

/** A certificate chain with the key of its first certificate. */
export function readIdentity(
  certFile: Source,
  keyFile: Source,
  passphrase: string,
): { cert: string; key: string } {
  const chain = loading(certFile, (path) => certificatesIn([readText(path)]));
  return loading(keyFile, (path) => {
    const key = privateKeyIn(readText(path), passphrase);
    if (!chain[0].checkPrivateKey(key)) throw new Error(`It is not the key of ${certFile[0]}`);
    return { cert: chain.join(''), key: key.export({ type: 'pkcs8', format: 'pem' }).toString() };
  });
}

export function readAuthorityFile(file: Source): string[] {
  return loading(file, (path) => certificatesIn([readText(path)]).map(String));
}

/** Like OpenSSL, it trusts only the files that `openssl rehash` has named. */
export function readAuthorityFolder(folder: Source): string[] {
  return loading(folder, (path) => {
    const names = readdirSync(path).filter((name) => /^[\da-f]{8}\.\d+$/.test(name));
    if (names.length === 0) throw new Error('It holds no certificate named by `openssl rehash`');
    return certificatesIn(names.map((name) => readText(join(path, name)))).map(String);
  });
}

export function readDhParameters(file: Source): string {
  return loading(file, (path) => {
    const block = DH_PARAMETERS.exec(readText(path));
    if (block === null) throw new Error('It holds no PEM DH parameters');
    return block[0];
  });
}
