import { expect } from 'vitest';
import { eventually } from '../eventually.ts';
import { contentsOf, expectSame, play } from '../persistence/contents.ts';
import type { Running } from '../persistence/server-process.ts';
import { plain } from '../reply.ts';
import { caughtUp } from './servers.ts';

/** Redis sends only part of what reads do to a group. `stream-groups.test.ts` has the rest. */
function replicatedPart({ name, 'last-delivered-id': lastId, pending }) {
  return { name, lastId, owners: pending.map((entry) => entry.slice(0, 2)) };
}

/** What only Redis 8 tells of a stream, so that servers of other versions can be compared. */
const NEWER_STREAM_FIELDS = /^(idmp|iids|pids)-/;

/** Adds the times of the hash fields that have one. A server that refuses the question has none. */
async function addFieldExpiries(client, contents) {
  const hashes = Object.keys(contents).filter((name) => contents[name].type === 'hash');
  const requests = hashes.flatMap((name) => {
    const [, db, key] = /^(\d+) (.*)$/s.exec(name);
    const fields = Object.keys(contents[name].value).sort();
    return [
      ['SELECT', db],
      ['HPEXPIRETIME', key, 'FIELDS', fields.length, ...fields],
    ];
  });
  const replies = await play(client, [...requests, 'SELECT 0']);
  for (const [i, name] of hashes.entries()) {
    const times = plain(replies[2 * i + 1]);
    if (Array.isArray(times) && times.some((time) => time > 0)) contents[name].fieldTimes = times;
  }
}

async function replicatedContents({ client }: Running) {
  const contents = await contentsOf(client);
  await addFieldExpiries(client, contents);
  for (const { type, value } of Object.values(contents)) {
    if (type !== 'stream') continue;
    value.groups = value.groups.map(replicatedPart);
    for (const name of Object.keys(value)) if (NEWER_STREAM_FIELDS.test(name)) delete value[name];
  }
  return contents;
}

/** These include the keys that are due but not yet deleted, which no read shows. */
async function keyCounts({ client }: Running) {
  return (await client.send('INFO keyspace')).match(/^db\d+:keys=\d+,expires=\d+/gm);
}

/** Waits for the replicas, then compares all their data with the primary's. Nothing may be writing. */
export async function expectSameData([primary, ...replicas]: Running[], label = '') {
  const expected = await replicatedContents(primary);
  expect(Object.keys(expected).length).toBeGreaterThan(0);
  for (const [i, replica] of replicas.entries()) {
    await caughtUp(replica, primary);
    expectSame(await replicatedContents(replica), expected, `${label} replica ${i + 1}:`);
    await eventually(async () =>
      expect(await keyCounts(replica)).toEqual(await keyCounts(primary)),
    );
  }
}
