import { createHash, generateKeyPairSync, sign } from 'node:crypto';
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

// Certificates are put together here, in DER, since Windows has no `openssl`.
function tagged(tag: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  const size = body.length;
  const length = size < 0x80 ? [size] : size < 0x100 ? [0x81, size] : [0x82, size >> 8, size];
  return Buffer.concat([Buffer.of(tag, ...length), body]);
}

const sequence = (...parts: Buffer[]) => tagged(0x30, ...parts);
const integer = (small: number) => tagged(0x02, Buffer.of(small));
const oid = (hex: string) => tagged(0x06, Buffer.from(hex, 'hex'));
const commonName = (name: string) =>
  tagged(0x31, sequence(oid('550403'), tagged(0x0c, Buffer.from(name))));

const TRUE = tagged(0x01, Buffer.of(0xff));
const ECDSA_WITH_SHA256 = sequence(oid('2a8648ce3d040302'));
const BASIC_CONSTRAINTS = oid('551d13');
/** The only version that Deno accepts. */
const VERSION_3 = tagged(0xa0, integer(2));

function daysFromNow(days: number): Buffer {
  const iso = new Date(Date.now() + days * 86_400_000).toISOString();
  return tagged(0x17, Buffer.from(`${iso.replace(/\D/g, '').slice(2, 14)}Z`));
}

/** Without an issuer, it is an authority that signs itself. */
function certify(name: string, serial: number, issuer?) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'prime256v1' });
  const constraints = tagged(0x04, issuer ? sequence() : sequence(TRUE));
  const body = sequence(
    VERSION_3,
    integer(serial),
    ECDSA_WITH_SHA256,
    sequence(commonName(issuer?.name ?? name)),
    sequence(daysFromNow(-1), daysFromNow(30)),
    sequence(commonName(name)),
    publicKey.export({ type: 'spki', format: 'der' }),
    tagged(0xa3, sequence(sequence(BASIC_CONSTRAINTS, TRUE, constraints))),
  );
  const signature = sign('sha256', body, issuer?.privateKey ?? privateKey);
  const der = sequence(body, ECDSA_WITH_SHA256, tagged(0x03, Buffer.of(0), signature));
  const lines = der.toString('base64').replace(/.{1,64}/g, '$&\n');
  const pem = `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n`;
  return { name, privateKey, pem };
}

/** Makes an authority, three certificates that it signs, and a stranger's that it does not. */
export function makeCertificates() {
  const dir = mkdtempSync(join(tmpdir(), 'tiny-redis-tls-'));
  const file = (name = '') => join(dir, name);
  const ca = certify('ca', 1);
  const signed = ['server', 'renewed', 'client'].map((name, i) => certify(name, i + 2, ca));
  const form = { type: 'sec1', format: 'pem' } as const;
  for (const { name, privateKey, pem } of [ca, certify('stranger', 1), ...signed]) {
    writeFileSync(file(`${name}.crt`), pem);
    writeFileSync(file(`${name}.key`), privateKey.export(form));
  }
  const lock = { cipher: 'aes-128-cbc', passphrase: 'sesame' };
  writeFileSync(file('locked.key'), signed[0].privateKey.export({ ...form, ...lock }));
  // The name that `openssl rehash` would give it.
  const hash = createHash('sha1').update(commonName('ca')).digest().subarray(0, 4).reverse();
  mkdirSync(file('trusted'));
  writeFileSync(file(`trusted/${hash.toString('hex')}.0`), ca.pem);
  return file;
}
