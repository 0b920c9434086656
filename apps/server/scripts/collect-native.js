// Gathers the addons of all backends into this package's `prebuilds/`, where the loader looks for
// them once it is part of the bundle in `dist/`. Lua's notice goes to `wasm/` likewise.
import { cpSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const packages = fileURLToPath(new URL('../../../packages', import.meta.url));
const target = fileURLToPath(new URL('../prebuilds', import.meta.url));

rmSync(target, { recursive: true, force: true });
for (const name of readdirSync(packages).filter((name) => name.startsWith('ae-backend-'))) {
  const source = join(packages, name, 'prebuilds');
  if (!existsSync(source)) continue;
  for (const file of readdirSync(source, { recursive: true })) {
    if (file.endsWith('.node')) cpSync(join(source, file), join(target, file));
  }
}

const notices = fileURLToPath(new URL('../wasm', import.meta.url));
rmSync(notices, { recursive: true, force: true });
cpSync(join(packages, 'lua/wasm/LICENSE'), join(notices, 'LICENSE'));
