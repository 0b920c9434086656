import { error, push, scenario } from '../../../test/scenario.ts';

async function listen({ connect, expectReply }, letters, pattern) {
  await expectReply(['CONFIG', 'SET', 'notify-keyspace-events', letters], 'OK');
  const listener = await connect();
  await listener.expectReply(['PSUBSCRIBE', pattern], push(['psubscribe', pattern, 1]));
  return (...messages) =>
    listener.expectNext(...messages.map((message) => push(['pmessage', pattern, ...message])));
}

scenario(
  'a value that is replaced whole is told of once, and one that is edited is not',
  async (context) => {
    const { send } = context;
    const heard = await listen(context, 'Kg$oc', '*:a');
    const events = (names) => heard(...names.split(' ').map((name) => ['__keyspace@0__:a', name]));
    for (const line of ['SET a 1', 'SET a 2', 'INCRBY a 123456789012', 'INCRBYFLOAT a 1.5']) {
      await send(line);
    }
    await events('set overwritten set incrby incrbyfloat');
    for (const line of ['SADD s x', 'COPY s a REPLACE', 'RENAME s a']) await send(line);
    await events('copy_to overwritten type_changed rename_to overwritten');
    await send(['RESTORE', 'a', '0', await send('DUMP a'), 'REPLACE']);
    await send('SET a 1');
    await events('restore overwritten overwritten type_changed set');
    await send(['CONFIG', 'SET', 'notify-keyspace-events', '']);
  },
  { since: '8.2' },
);

scenario(
  'the four channels of fields',
  async (context) => {
    const heard = await listen(context, 'STIVh', '__subkey*');
    await context.send(['HSET', 'h', 'a,1:', 'x', '', 'y']);
    await heard(
      ['__subkeyspace@0__:h', 'hset|4:a,1:,0:'],
      ['__subkeyevent@0__:hset', '1:h|4:a,1:,0:'],
      ['__subkeyspaceitem@0__:h\na,1:', 'hset'],
      ['__subkeyspaceitem@0__:h\n', 'hset'],
      ['__subkeyspaceevent@0__:hset|h', '4:a,1:,0:'],
    );
    await context.send(['CONFIG', 'SET', 'notify-keyspace-events', '']);
  },
  { since: '8.8' },
);

scenario(
  'Redis 7.2 has none of the later letters, and its A stands for fewer',
  async ({ expectReply }) => {
    for (const letter of 'aocSTIV') {
      await expectReply(`CONFIG SET notify-keyspace-events K${letter}`, error('ERR'));
    }
    await expectReply('CONFIG SET notify-keyspace-events g$lshzxetdK', 'OK');
    await expectReply('CONFIG GET notify-keyspace-events', ['notify-keyspace-events', 'AK']);
    await expectReply(['CONFIG', 'SET', 'notify-keyspace-events', ''], 'OK');
  },
  { releases: ['7.2'] },
);

scenario(
  'a read that finds the last field due tells only that the key has gone',
  async (context) => {
    const heard = await listen(context, 'Khg', '*:h');
    const lines = ['DEBUG SET-ACTIVE-EXPIRE 0', 'HSETEX h PX 1 FIELDS 1 f v', 'DEBUG SLEEP 0.01'];
    for (const line of [...lines, 'HGET h f']) await context.send(line);
    await heard(...['hset', 'hexpire', 'del'].map((name) => ['__keyspace@0__:h', name]));
  },
  { since: '8.8', fresh: true, config: { 'enable-debug-command': 'yes' } },
);
