// Gives each published package the address of the repository that the release workflow runs in.
// It changes the manifests and READMEs in place, just before they are packed. Never commit that.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const { GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: name, GITHUB_SHA: commit } = process.env;
const address = `${server}/${name}`;

/** Text that leads nowhere without an address waits in a comment, which npm does not show. */
const WAITING = /^<!-- with-address\n([^]*?)\n-->$/gm;
const RELATIVE_LINK = /\]\((?![a-z]+:|#)([^)#]+)(#[^)]*)?\)/g;

const read = (file) => readFileSync(join(root, file), 'utf8');

function filledReadme(folder) {
  const absolute = (_, target, anchor = '') => {
    const path = posix.join(folder, target);
    if (path.startsWith('..') || !existsSync(join(root, path))) {
      throw new Error(`${folder}/README.md links to ${target}, which does not exist.`);
    }
    return `](${address}/blob/${commit}/${path}${anchor})`;
  };
  return read(`${folder}/README.md`).replace(WAITING, (_, text) =>
    text.replace(RELATIVE_LINK, absolute).replaceAll('{address}', address),
  );
}

function filledFiles(folder) {
  if (!existsSync(join(root, folder, 'package.json'))) return [];
  const manifest = JSON.parse(read(`${folder}/package.json`));
  if (manifest.private) return [];
  const filled = {
    ...manifest,
    repository: { type: 'git', url: `git+${address}.git`, directory: folder },
    homepage: `${address}#readme`,
    bugs: { url: `${address}/issues` },
  };
  return [
    [`${folder}/package.json`, `${JSON.stringify(filled, null, 2)}\n`],
    [`${folder}/README.md`, filledReadme(folder)],
  ];
}

try {
  if (!/^https:\/\/[\w.:-]+\/[\w.-]+\/[\w.-]+ [0-9a-f]{40,64}$/.test(`${address} ${commit}`)) {
    throw new Error('Set GITHUB_SERVER_URL, GITHUB_REPOSITORY and GITHUB_SHA, as a workflow does.');
  }
  const files = ['packages', 'apps']
    .flatMap((parent) => readdirSync(join(root, parent)).map((folder) => `${parent}/${folder}`))
    .flatMap(filledFiles);
  for (const [file, content] of files) writeFileSync(join(root, file), content);
} catch ({ message }) {
  console.error(message);
  process.exitCode = 1;
}
