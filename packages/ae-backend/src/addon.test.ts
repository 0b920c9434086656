import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { loadAddon } from './addon.js';

test('an addon that is missing or damaged gives a one-line reason', () => {
  const folder = mkdtempSync(join(tmpdir(), 'ae-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const load = () => loadAddon('poll', pathToFileURL(`${folder}/`));
  expect(load).toThrow(/^The poll backend is not built for [\w-]+$/);

  const target = join(folder, `${process.platform}-${process.arch}`);
  mkdirSync(target);
  for (const file of ['poll.node', 'poll.musl.node']) writeFileSync(join(target, file), 'text');
  expect(load).toThrow(/^The poll backend cannot load: .+$/);
});
