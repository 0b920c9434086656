import { execFile } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { type Client, connectClient } from '../../client.ts';
import { error } from '../../matchers.ts';
import { findReference } from '../../peers.ts';
import { plain } from '../../reply.ts';
import { HOST, inStep, OURS, settled, startCluster, until, viewOf } from '../nodes.ts';

const cli = findReference()?.tool('redis-cli');
const LONG = { timeout: 180_000 };

/** The timeout is long until then, so that no stall of the machine passes for a failure. */
async function growImpatient(nodes) {
  for (const { client } of nodes) await client.send('CONFIG SET cluster-node-timeout 2000');
}

/** A cluster client that repeats a request only when it is told that the request did not run. */
function follower(firstPort: number, seen = {}) {
  const clients = new Map<number, Client>();
  onTestFinished(() => clients.forEach((client) => client.close()));
  return async (command: string) => {
    for (let port = firstPort, asking = false; ;) {
      if (!clients.has(port)) clients.set(port, await connectClient(port));
      const client = clients.get(port);
      if (asking) await client.send('ASKING');
      const reply = await client.sendTyped(command);
      if (reply.type !== 'error') return plain(reply);
      const [code, , address] = reply.value.split(' ');
      if (!['MOVED', 'ASK', 'TRYAGAIN'].includes(code)) throw new Error(reply.value);
      seen[code] = (seen[code] ?? 0) + 1;
      asking = code === 'ASK';
      port = code === 'TRYAGAIN' ? firstPort : Number(address.split(':')[1]);
      if (code === 'TRYAGAIN') await delay(1);
    }
  };
}

/** A hash tag for each of the first slots. */
async function tagsFor(client: Client, count: number): Promise<string[]> {
  const tags = [];
  for (let first = 0, found = 0; found < count; first += 4096) {
    const names = Array.from({ length: 4096 }, (_, i) => (first + i).toString(36));
    client.write(...names.map((name) => `CLUSTER KEYSLOT ${name}`));
    for (const name of names) {
      const slot = plain(await client.read());
      if (slot >= count || tags[slot]) continue;
      tags[slot] = `{${name}}`;
      found++;
    }
  }
  return tags;
}

// On the node backend MIGRATE cannot keep the thread, so other requests arrive while it waits.
test.skipIf(!cli).each(['auto', 'node'])(
  'a reshard of 1,000 slots loses and doubles nothing, on the %s backend',
  LONG,
  async (backend) => {
    const { primaries, replicas, nodes } = await startCluster([OURS, OURS], [OURS, OURS], {
      backend,
    });
    const [from, to] = primaries;
    const tags = await tagsFor(from.client, 1000);
    const WRITERS = 3;
    const lists = new Map<string, string[]>();
    for (const tag of tags) for (let i = 0; i < WRITERS; i++) lists.set(`${tag}${i}`, ['first']);
    from.client.write(...[...lists.keys()].map((key) => `RPUSH ${key} first`));
    await from.client.expectNext(...Array(lists.size).fill(1));

    const seen = {};
    let moving = true;
    let front = 0;
    /** Each has lists of its own in every slot, and works on those of the slot that is moving. */
    async function write(writer: number) {
      const call = follower(from.port, seen);
      for (let step = 0; moving; step++) {
        const key = `${tags[Math.min(front + (step % 2), 999)]}${writer}`;
        const list = lists.get(key);
        if (step % 5 === 4) {
          expect(await call(`DEL ${key}`)).toBe(Math.min(list.splice(0).length, 1));
          await delay(1);
        } else {
          expect(await call(`RPUSH ${key} ${step}`)).toBe(list.push(String(step)));
        }
      }
    }
    async function watchFront() {
      for (; moving; await delay(2))
        front = Number.parseInt((await viewOf(from))[from.id].slots[0]);
    }
    const reshard = promisify(execFile)(cli, [
      ...['--cluster', 'reshard', `${HOST}:${from.port}`, '--cluster-yes'],
      ...['--cluster-from', from.id, '--cluster-to', to.id, '--cluster-slots', '1000'],
    ]).finally(() => (moving = false));
    await Promise.all([
      reshard,
      watchFront(),
      ...Array.from({ length: WRITERS }, (_, i) => write(i)),
    ]);

    await settled(nodes);
    expect((await viewOf(from))[from.id].slots).toEqual(['1000-8191']);
    expect(Object.keys(seen)).toEqual(expect.arrayContaining(['MOVED', 'ASK']));
    for (const [i, replica] of replicas.entries()) await inStep(replica, primaries[i]);
    for (const { client } of [from, replicas[0]]) await client.expectReply('DBSIZE', 0);
    for (const { client } of [to, replicas[1]]) {
      await client.send('READONLY');
      client.write(...[...lists.keys()].map((key) => `LRANGE ${key} 0 -1`));
      await client.expectNext(...lists.values());
    }
  },
);

test('after kill -9 a replica serves every write that it had acknowledged', LONG, async () => {
  const { primaries, replicas, nodes } = await startCluster([OURS, OURS, OURS], [OURS]);
  const [[victim, witness], [heir]] = [primaries, replicas];
  let sent = 0;
  let confirmed = 0;
  const writing = (async () => {
    for (;;) {
      await victim.client.send(`RPUSH b ${sent++}`);
      if ((await victim.client.send('WAIT 1 1000')) === 1) confirmed = sent;
    }
  })().catch(() => {});
  await until(nodes, () => confirmed >= 500);
  await victim.kill();
  await writing;
  await growImpatient([...primaries.slice(1), heir]);

  let list;
  await until(nodes, async () => void (list = await heir.client.send('LRANGE b 0 -1')));
  expect(list.length).toBeGreaterThanOrEqual(confirmed);
  expect(list).toEqual(Array.from({ length: Math.min(list.length, sent) }, (_, i) => String(i)));
  await until(nodes, () =>
    witness.client.expectReply('GET b', error(`MOVED 3300 ${HOST}:${heir.port}`)),
  );
});

test('a primary that has lost the majority stops taking writes', LONG, async () => {
  // Without this, the others' failed slots would be reason enough.
  const directives = { 'cluster-require-full-coverage': 'no' };
  const { primaries } = await startCluster([OURS, OURS, OURS], [], directives);
  const [lone, ...others] = primaries;
  await until(primaries, () => lone.client.expectReply('SET b 1', 'OK'));
  for (const { kill } of others) await kill();
  await growImpatient([lone]);
  await until([lone], () => lone.client.expectReply('SET b 2', error('CLUSTERDOWN')));
});
