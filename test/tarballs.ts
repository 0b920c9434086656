import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const pnpm = join(root, 'node_modules/pnpm/bin/pnpm.cjs');

/** A user's environment: none of what `npm test` adds, and no way to a registry. */
export const userEnvironment = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(npm_|NODE_PATH$|INIT_CWD$)/i.test(name)),
  ),
  npm_config_offline: 'true',
  npm_config_update_notifier: 'false',
};

export async function run([program, ...args], cwd) {
  const shell = process.platform === 'win32' && program === 'npm';
  const options = { cwd, env: userEnvironment, shell, timeout: 25_000 };
  return (await promisify(execFile)(program, args, options)).stdout;
}

/** Each publishable package's manifest, with its folder. */
export const published = ['packages', 'apps']
  .flatMap((parent) => readdirSync(join(root, parent)).map((name) => join(root, parent, name)))
  .filter((folder) => existsSync(join(folder, 'package.json')))
  .map((folder) => ({ folder, ...JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) }))
  .filter((manifest) => !manifest.private);

export function tarballPath(store, name) {
  return join(store, `${name.replace('/', '+')}.tgz`);
}

/** Packs what is built. A build by `prepack` would replace files under the other tests. */
export async function packAll(store) {
  for (const { name, folder } of published) {
    const flags = ['--config.ignore-scripts=true', '--out', tarballPath(store, name)];
    await run([process.execPath, pnpm, 'pack', ...flags], folder);
  }
}

function withDependencies(name) {
  const manifest = published.find((candidate) => candidate.name === name);
  if (!manifest) throw new Error(`${name} is not in the workspace, so it has no tarball.`);
  const dependencies = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });
  return [name, ...dependencies.flatMap(withDependencies)];
}

/** Makes a project with these packages and what they declare, so an undeclared import fails. */
export async function install(store, names, project) {
  mkdirSync(project, { recursive: true });
  writeFileSync(join(project, 'package.json'), '{}');
  const tarballs = [...new Set(names.flatMap(withDependencies))].map((name) =>
    tarballPath(store, name),
  );
  const flags = ['--ignore-scripts', '--no-audit', '--no-fund', '--cache', join(store, 'cache')];
  await run(['npm', 'install', ...flags, ...tarballs], project);
}
