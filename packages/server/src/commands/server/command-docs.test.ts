import { expect, onTestFinished, test } from 'vitest';
import { connectClient } from '../../../test/client.ts';
import { startOurServer } from '../../../test/our-server.ts';
import { findRealRedis, startRealRedis } from '../../../test/real-redis.ts';
import { openSession } from '../../../test/session.ts';
import { readManuals } from '../../core/dispatch/manual.ts';

const objectOf = (pairs = []) =>
  Object.fromEntries(pairs.flatMap((name, i) => (i % 2 ? [] : [[name, pairs[i + 1]]])));

function flatten(pairs) {
  return Object.entries(objectOf(pairs)).flatMap(([name, fields]) => [
    [name, objectOf(fields)],
    ...flatten(objectOf(fields).subcommands),
  ]);
}

async function docsOf(starting) {
  const server = await starting;
  onTestFinished(() => server.stop());
  const client = await connectClient(server.port);
  return new Map(flatten(await client.send('COMMAND DOCS')));
}

test('every command says what it costs, and every entry of a manual has its command', async () => {
  const docs = await docsOf(startOurServer());
  expect([...docs].filter(([, { complexity }]) => !complexity).map(([name]) => name)).toEqual([]);
  const { commands } = openSession().core;
  expect([...readManuals(commands.manuals).keys()].filter((name) => !commands.get(name))).toEqual(
    [],
  );
});

test('history and deprecation end at the chosen version', async () => {
  const docs = await docsOf(startOurServer({ 'redis-version': '7.0' }));
  const versions = docs.get('set').history.map(([version]) => version);
  expect(versions).toEqual(['2.6.12', '6.0.0', '6.2.0', '7.0.0']);
  expect(docs.get('quit')).not.toHaveProperty('deprecated_since');
  expect(docs.get('getset')).toMatchObject({
    doc_flags: ['deprecated'],
    deprecated_since: '6.2.0',
    replaced_by: '`SET` with `GET`',
  });
});

/** Releases that gave a command an option, which Redis's own history leaves out. */
const UNLISTED = { bitop: '8.2.0', hscan: '7.4.0', xadd: '8.6.0' };

test.runIf(findRealRedis()?.startsWith('8.8'))("the facts are Redis 8.8's", async () => {
  const [ours, theirs] = await Promise.all([startOurServer(), startRealRedis()].map(docsOf));
  for (const [name, version] of Object.entries(UNLISTED)) {
    (theirs.get(name).history ??= []).push([version]);
  }
  const factsOf = (name, { doc_flags, deprecated_since, replaced_by, history = [] }) => ({
    ...{ name, doc_flags, deprecated_since, replaced: replaced_by !== undefined },
    versions: [...new Set(history.map(([version]) => version))],
  });
  const names = [...ours.keys()].filter((name) => theirs.has(name));
  expect(names.length).toBeGreaterThan(300);
  expect(names.map((name) => factsOf(name, ours.get(name)))).toEqual(
    names.map((name) => factsOf(name, theirs.get(name))),
  );
});
