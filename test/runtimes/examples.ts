import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { published, root } from '../tarballs.ts';

const pages = [
  join(root, 'README.md'),
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    // Its code is the inside of the server, and `server.test.ts` runs it.
    .filter((name) => name !== 'architecture.md')
    .map((name) => join(root, 'docs', name)),
  ...published.map(({ folder }) => join(folder, 'README.md')),
];

const BLOCK = /^```(?:js|ts)\n([^]*?)^```\n(?:\n```text\n([^]*?)^```$)?/gm;

/** Every example for users: its page, the file that its first line names, and any output shown. */
export const examples = pages.flatMap((path) =>
  [...readFileSync(path, 'utf8').matchAll(BLOCK)].map(([, code, output]) => ({
    page: relative(root, path),
    file: /^\/\/ ([\w.-]+\.[cm]?js)\b/.exec(code)?.[1],
    code,
    output,
  })),
);
