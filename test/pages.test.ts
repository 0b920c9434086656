import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ADDRESS, copyPages, deadEnds, directoryOf, FILES } from './pages.ts';
import { published, root } from './tarballs.ts';

function open() {
  const folder = mkdtempSync(join(tmpdir(), 'tiny-redis-pages-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return { folder, ...copyPages(folder) };
}

test("a release gives every published package its repository's address", () => {
  const { fill, read } = open();
  expect(fill().status).toBe(0);
  for (const { folder, ...manifest } of published) {
    const directory = directoryOf({ folder });
    expect(JSON.parse(read(`${directory}/package.json`))).toEqual({
      ...manifest,
      repository: { type: 'git', url: `git+${ADDRESS}.git`, directory },
      homepage: `${ADDRESS}#readme`,
      bugs: { url: `${ADDRESS}/issues` },
    });
    expect(read(`${directory}/README.md`)).not.toContain('with-address');
  }
  expect(read('apps/bench/package.json')).not.toContain(ADDRESS);

  const page = read('apps/server/README.md');
  expect(page).toContain(`[Testing](${FILES}docs/testing.md)`);
  expect(page).toContain(`npm install tiny-redis-server@git+${ADDRESS}.git`);
  expect(fill().status).toBe(0);
  expect(read('apps/server/README.md')).toBe(page);
});

test.each(['GITHUB_SERVER_URL', 'GITHUB_REPOSITORY', 'GITHUB_SHA'])('it needs %s', (variable) => {
  const { status, stderr } = open().fill({ [variable]: undefined });
  expect([status, stderr]).toEqual([1, expect.stringContaining(variable)]);
});

test('a link to a missing file stops it before it changes anything', () => {
  const { folder, fill, read } = open();
  rmSync(join(folder, 'docs/cli.md'));
  expect(fill()).toMatchObject({ status: 1, stderr: expect.stringContaining('docs/cli.md') });
  expect(read('packages/resp/package.json')).not.toContain(ADDRESS);
});

test.each([
  ['[a](../resp)', '../resp'],
  ['[a](#nowhere)', '#nowhere'],
  ['[a]: docs/cli', 'docs/cli'],
  ['See `scripts/gone.js`.', 'scripts/gone.js'],
  ['It is in the repository.', 'repository'],
  [`[a](${FILES}docs/gone.md)`, `${FILES}docs/gone.md`],
  [`[a](${FILES}README.md#nowhere)`, `${FILES}README.md#nowhere`],
])('the check of the pages catches %s', (text, deadEnd) => {
  expect(deadEnds(text, root, FILES)).toEqual([deadEnd]);
});
