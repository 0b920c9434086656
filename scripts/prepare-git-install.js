// npm installs a git URL by installing the root's development dependencies, running `prepare` and
// packing the root. That gives no workspace, so this builds the server from the sources directly.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const server = join(root, 'apps/server');

// With CI set, a missing compiler is an error. A user's install must fall back to `node` there too.
const env = { ...process.env, CI: '' };

function node(script, ...args) {
  execFileSync(process.execPath, [join(root, script), ...args], {
    cwd: server,
    env,
    stdio: 'inherit',
  });
}

// pnpm runs `prepare` too, in a checkout, where `scripts/workspace.js` builds what each task needs.
const isWorkspace = existsSync(join(root, 'node_modules/.pnpm'));
// npm runs it twice. The types are the last thing built.
const isBuilt = existsSync(join(server, 'dist/index.d.cts'));

if (!isWorkspace && !isBuilt) {
  for (const backend of ['epoll', 'kqueue', 'poll', 'select']) {
    node('packages/ae-backend/scripts/build-native.js', backend);
  }
  node('packages/lua/scripts/build-wasm.js');
  node('apps/server/scripts/collect-native.js');
  node('node_modules/tsdown/dist/run.mjs');
  node('node_modules/tsdown/dist/run.mjs', '--config', 'tsdown.types.js');
}
