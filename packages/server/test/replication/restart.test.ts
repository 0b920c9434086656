import { expect, onTestFinished, test } from 'vitest';
import { eventually } from '../eventually.ts';
import { store } from '../persistence/contents.ts';
import { OURS, startOn, temporaryDirectory } from '../persistence/server-process.ts';
import { connectClient } from '../client.ts';
import { expectSameData } from './same-data.ts';
import { AT_ONCE, caughtUp, HOST, infoOf, lacks, PAIRS, start } from './servers.ts';

/** A server that can be stopped with a last snapshot, and started again from that. */
async function restartable(program, directives = {}) {
  const dir = temporaryDirectory();
  const begin = () => startOn(program, dir, { ...AT_ONCE, ...directives });
  const handle = {
    server: await begin(),
    async restart(meanwhile = async () => {}, how = 'SHUTDOWN SAVE') {
      handle.server.client.write(how);
      await handle.server.ended;
      await meanwhile();
      handle.server = await begin();
    },
  };
  return handle;
}

/** Makes a key that no primary will expire by itself, and gives a wait for its time to pass. */
async function doomKey({ client }) {
  await store(client, ['DEBUG SET-ACTIVE-EXPIRE 0', 'SET brief 1 PX 200']);
  const due = await client.send('PEXPIRETIME brief');
  return () => eventually(() => Date.now() > due);
}

test.for(PAIRS.filter(({ programs }) => programs[1] === OURS))(
  'a restarted replica resumes, in the database that the stream had selected: $name',
  async ({ programs }, { skip }) => {
    skip(lacks(...programs));
    const primary = await start(programs[0]);
    const replica = await restartable(OURS, { replicaof: `${HOST} ${primary.port}` });
    await caughtUp(replica.server, primary);
    await store(primary.client, ['SELECT 3', 'INCR count', 'SET reprieved 1 PX 400']);
    const due = await primary.client.send('PEXPIRETIME reprieved');
    await caughtUp(replica.server, primary);
    await replica.restart(async () => {
      await store(primary.client, ['PERSIST reprieved', 'INCR count']);
      await eventually(() => Date.now() > due);
    });
    await expectSameData([primary, replica.server]);
    expect(await infoOf(primary)).toMatchObject({ sync_full: '1', sync_partial_ok: '1' });
  },
);

test.for(PAIRS.filter(({ programs }) => programs[0] === OURS))(
  'a restarted primary lets its replica go on, and deletes there what has expired: $name',
  async ({ programs }, { skip }) => {
    skip(lacks(...programs));
    const [primary, replica] = await Promise.all([restartable(OURS), start(programs[1])]);
    const follow = () => replica.client.send(['REPLICAOF', HOST, primary.server.port]);
    await follow();
    await caughtUp(replica, primary.server);
    await primary.server.client.send('INCR count');
    await primary.restart(await doomKey(primary.server));
    await follow();
    await store(primary.server.client, ['GET brief', 'INCR count']);
    await expectSameData([primary.server, replica]);
    expect(await infoOf(primary.server)).toMatchObject({ sync_full: '0', sync_partial_ok: '1' });

    // The replica has a write that the primary's snapshot lacks.
    await store(primary.server.client, ['SAVE', 'INCR count']);
    await caughtUp(replica, primary.server);
    await primary.restart(undefined, 'SHUTDOWN NOSAVE');
    await store(primary.server.client, ['SET padding further-than-the-replica-has-come']);
    await follow();
    await expectSameData([primary.server, replica]);
    expect(await infoOf(primary.server)).toMatchObject({ sync_full: '1', sync_partial_ok: '0' });
  },
);

test('a replica whose data is not the work of the stream alone takes a full sync', async () => {
  const primary = await start(OURS);
  await store(primary.client, ['SET a 1', 'SET b 2']);
  const replica = await restartable(OURS, {
    replicaof: `${HOST} ${primary.port}`,
    'replica-read-only': 'no',
  });
  const alterations = [
    (client) => client.send('SET own write'),
    (client) => client.send('FLUSHALL'),
    async (client) => {
      await client.send(
        'CONFIG SET replica-ignore-maxmemory no maxmemory-policy allkeys-random maxmemory 1',
      );
      await eventually(async () => (await client.send('DBSIZE')) === 0);
    },
    async () => {
      const waiter = await connectClient(replica.server.port);
      onTestFinished(() => waiter.close());
      waiter.write('BLPOP jobs 0');
      await eventually(async () => (await infoOf(replica.server)).blocked_clients === '1');
      await primary.client.send('RPUSH jobs 1 2');
      await waiter.read();
    },
  ];
  await caughtUp(replica.server, primary);
  for (const alter of alterations) {
    await alter(replica.server.client);
    await replica.restart();
    await expectSameData([primary, replica.server]);
  }
  expect(await infoOf(primary)).toMatchObject({ sync_full: '5', sync_partial_ok: '0' });
});
