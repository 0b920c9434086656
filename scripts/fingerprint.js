// Tells whether the last full build still stands: no source and no output has changed since.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const stamp = join(root, 'node_modules', '.build-digest');
const UNRELATED = /^(\..*|node_modules|test|LICENSE|.*\.(md|tgz|test\.ts))$/;
const SHARED = ['pnpm-lock.yaml', 'tsconfig.base.json', 'tsconfig.json', 'tsdown.base.js'];

function filesIn(folder) {
  return readdirSync(join(root, folder), { withFileTypes: true })
    .filter(({ name }) => !UNRELATED.test(name))
    .flatMap((entry) => {
      const path = `${folder}/${entry.name}`;
      if (entry.isDirectory()) return filesIn(path);
      return entry.isFile() ? [path] : [];
    });
}

function fingerprint() {
  const hash = createHash('sha256');
  for (const file of [...SHARED, ...filesIn('packages'), ...filesIn('apps/server')].sort()) {
    hash.update(`${file}\0`).update(readFileSync(join(root, file)));
  }
  return hash.digest('hex');
}

export function markBuilt() {
  writeFileSync(stamp, fingerprint());
}

export function isBuilt() {
  return existsSync(stamp) && readFileSync(stamp, 'utf8') === fingerprint();
}
