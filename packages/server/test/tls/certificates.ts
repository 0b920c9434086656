import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Makes an authority, three certificates that it signs, and a stranger's that it does not. */
export function makeCertificates() {
  const dir = mkdtempSync(join(tmpdir(), 'tiny-redis-tls-'));
  const openssl = (line: string) =>
    execFileSync('openssl', line.split(' '), { cwd: dir, stdio: 'pipe' }).toString().trim();
  const request = (name: string) => {
    openssl(`ecparam -name prime256v1 -genkey -noout -out ${name}.key`);
    return `req -new -sha256 -key ${name}.key -subj /CN=${name}`;
  };
  for (const name of ['ca', 'stranger']) openssl(`${request(name)} -x509 -out ${name}.crt`);
  // An extension makes a certificate one of version 3, the only kind that Deno accepts.
  writeFileSync(join(dir, 'extensions'), 'basicConstraints=CA:FALSE\n');
  for (const [serial, name] of ['server', 'renewed', 'client'].entries()) {
    openssl(`${request(name)} -out request`);
    openssl(
      `x509 -req -sha256 -in request -extfile extensions -CA ca.crt -CAkey ca.key -set_serial ${serial + 1} -out ${name}.crt`,
    );
  }
  openssl('ec -in server.key -aes128 -passout pass:sesame -out locked.key');
  mkdirSync(join(dir, 'trusted'));
  const hash = openssl('x509 -in ca.crt -noout -hash');
  copyFileSync(join(dir, 'ca.crt'), join(dir, 'trusted', `${hash}.0`));
  return (name = '') => join(dir, name);
}
