import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createEventLoop } from '@tiny-redis/ae-core';
import { expect, test } from 'vitest';
import { IN_PROCESS, startNode } from '../../../../test/cluster/nodes.ts';
import { temporaryDirectory } from '../../../../test/temporary-files.ts';

const loop = createEventLoop();
const canLock = loop.backend !== 'node' || process.platform === 'win32';
loop.close();

const files = (dir) => readdirSync(dir).filter((name) => !name.endsWith('.lock'));

test('a change is in the file before its reply, and a restart takes it up', async () => {
  const node = await startNode();
  await node.client.send('CLUSTER ADDSLOTS 7');
  expect(readFileSync(join(node.dir, 'nodes.conf'), 'utf8')).toMatch(/ connected 7\nvars /);
  expect(files(node.dir)).toEqual(['nodes.conf']);
  await node.kill();
  const again = await node.restart();
  expect(await again.client.send('CLUSTER NODES')).toMatch(new RegExp(`^${node.id} .* 7\n$`));
});

test.runIf(canLock)(
  'a second server is refused the file, however often it was replaced',
  async () => {
    const node = await startNode();
    for (let i = 0; i < 3; i++) await node.client.send('CLUSTER SAVECONFIG');
    await expect(startNode(IN_PROCESS, {}, node.dir)).rejects.toThrow('used by a different node');
    const other = await startNode(IN_PROCESS, { 'cluster-config-file': 'other.conf' }, node.dir);
    expect(other.id).not.toBe(node.id);
  },
);

test('a corrupt file stops the start, and is left as it is', async () => {
  const dir = temporaryDirectory();
  const path = join(dir, 'nodes.conf');
  writeFileSync(path, '\nport 7000\n');
  await expect(startNode(IN_PROCESS, {}, dir)).rejects.toThrow(
    `${path}: line 2: a node needs at least 8 fields`,
  );
  expect(readFileSync(path, 'utf8')).toBe('\nport 7000\n');
});

test('a save that fails says so, and a later one succeeds', async () => {
  const { dir, client, log } = await startNode();
  const path = join(dir, 'nodes.conf');
  rmSync(path);
  mkdirSync(path);
  await expect(client.send('CLUSTER SAVECONFIG')).rejects.toThrow('error saving');
  expect(log()).toContain(`Could not save ${path}`);
  rmSync(path, { recursive: true });
  await client.send('CLUSTER SAVECONFIG');
  expect(readFileSync(path, 'utf8')).toContain('myself,master');
});
