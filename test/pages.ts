// What a package's npm page may point at, and a copy of the pages to fill as a release does.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { published, root } from './tarballs.ts';

const WORKFLOW = {
  GITHUB_SERVER_URL: 'https://git.example',
  GITHUB_REPOSITORY: 'owner/project',
  GITHUB_SHA: 'c0ffee'.padEnd(40, '0'),
};
export const ADDRESS = 'https://git.example/owner/project';
export const FILES = `${ADDRESS}/blob/${WORKFLOW.GITHUB_SHA}/`;

export const directoryOf = ({ folder }) => relative(root, folder).replaceAll('\\', '/');

export function copyPages(copy: string) {
  const files = [
    ...readdirSync(root).filter((file) => file.endsWith('.md')),
    ...['package.json', 'docs', 'scripts/fill-addresses.js', 'packages/ae-core/examples'],
    'apps/bench/package.json',
    ...published.map(directoryOf).flatMap((path) => [`${path}/package.json`, `${path}/README.md`]),
  ];
  for (const file of files) cpSync(join(root, file), join(copy, file), { recursive: true });
  return {
    read: (file) => readFileSync(join(copy, file), 'utf8'),
    fill: (variables = {}) =>
      spawnSync(process.execPath, [join(copy, 'scripts/fill-addresses.js')], {
        env: { ...process.env, ...WORKFLOW, ...variables },
        encoding: 'utf8',
      }),
  };
}

function hasHeading(markdown, anchor) {
  const slug = (title) => title.toLowerCase().replace(/[^\w -]/g, '');
  return [...markdown.matchAll(/^#+ (.*)/gm)].some(
    ([, title]) => slug(title).replaceAll(' ', '-') === anchor,
  );
}

function leadsSomewhere(link, readme, files) {
  const [target, anchor] = link.split('#');
  if (target === '') return hasHeading(readme, anchor);
  if (!files || !target.startsWith(files)) return target.startsWith('https://');
  const path = join(root, target.slice(files.length));
  return existsSync(path) && (!anchor || hasHeading(readFileSync(path, 'utf8'), anchor));
}

/** What a reader on npm cannot follow. `files` is the URL of the project's files, if it has one. */
export function deadEnds(readme: string, installed: string, files?: string) {
  const shown = readme.replace(/<!--[^]*?-->/g, '');
  const prose = shown.replace(/^```[^]*?^```/gm, '');
  const links = [...prose.matchAll(/\]\(([^)]*)\)|^\[.*\]: (\S+)|(?:href|src)="([^"]*)"/gm)];
  const unlinked = prose.replace(/\[[^\]]*\]\([^)]*\)/g, '');
  const paths = unlinked.match(/(?<=`)(?!node_modules)\w[\w.-]*\/[\w./-]*(?=`)|\b[\w-]+\.md\b/g);
  return [
    ...links
      .map((match) => match[1] ?? match[2] ?? match[3])
      .filter((link) => !leadsSomewhere(link, prose, files)),
    ...(paths ?? []).filter((path) => !existsSync(join(installed, path))),
    ...(shown.match(/\brepo(sitory)?\b|\bcheckout\b|\{address\}/gi) ?? []),
  ];
}
