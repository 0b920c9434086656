import { textOf } from '@tiny-redis/resp/internal';
import { expect, test } from 'vitest';
import {
  error,
  eventually,
  exactError,
  push,
  scenario,
  unordered,
} from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';
import { TO_REPLICAS } from '../../core/dispatch/effects.ts';

const both = { protocols: [2, 3] };

scenario(
  'a message reaches each subscription that matches, in the protocol of its client',
  async ({ connect, expectReply }) => {
    const [first, second] = [await connect(), await connect(3)];
    const [channel, long] = ['news\0\xff', 'x'.repeat(70_000)];
    await first.expectReply(['SUBSCRIBE', channel], push(['subscribe', channel, 1]));
    await first.expectReply(['SUBSCRIBE', channel], push(['subscribe', channel, 1]));
    await first.expectReply('PSUBSCRIBE n*', push(['psubscribe', 'n*', 2]));
    await second.expectReply(['SUBSCRIBE', channel], push(['subscribe', channel, 1]));
    await expectReply('PUBLISH other hello', 0);
    for (const message of ['', 'a\r\nb', long]) {
      await expectReply(['PUBLISH', channel, message], 3);
      await first.expectNext(
        push(['message', channel, message]),
        push(['pmessage', 'n*', channel, message]),
      );
      await second.expectNext(push(['message', channel, message]));
    }
  },
  both,
);

scenario(
  'shard channels are apart from channels and patterns, and are counted apart',
  async ({ connect, expectReply }) => {
    const listener = await connect();
    await listener.expectReply('PSUBSCRIBE *', push(['psubscribe', '*', 1]));
    await listener.expectReply('SSUBSCRIBE a', push(['ssubscribe', 'a', 1]));
    await listener.expectReply('SUBSCRIBE b', push(['subscribe', 'b', 2]));
    await expectReply('SPUBLISH b hello', 0);
    await expectReply('SPUBLISH a hello', 1);
    await listener.expectNext(push(['smessage', 'a', 'hello']));
    await listener.expectReply('UNSUBSCRIBE a', push(['unsubscribe', 'a', 2]));
    await listener.expectReply('UNSUBSCRIBE', push(['unsubscribe', 'b', 1]));
    await listener.expectReply('UNSUBSCRIBE', push(['unsubscribe', null, 1]));
    await listener.expectReply('PUNSUBSCRIBE', push(['punsubscribe', '*', 0]));
    await listener.expectReply('SUNSUBSCRIBE', push(['sunsubscribe', 'a', 0]));
    await listener.expectReply('SUNSUBSCRIBE', push(['sunsubscribe', null, 0]));
    await listener.expectReply('MULTI', 'OK');
    await listener.expectReply('SSUBSCRIBE a', 'QUEUED');
    await listener.expectReply('EXEC', [error("ERR SSUBSCRIBE isn't allowed")]);
  },
  both,
);

scenario('a RESP2 subscriber may ask little, until RESET', async ({ connect, expectReply }) => {
  const modern = await connect(3);
  await modern.send('SUBSCRIBE a');
  await expectReply('SUBSCRIBE a', ['subscribe', 'a', 1]);
  await expectReply(
    'CLIENT ID',
    exactError(
      "ERR Can't execute 'client|id': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context",
    ),
  );
  await expectReply('PING', ['pong', '']);
  await expectReply('PING hi', ['pong', 'hi']);
  await modern.expectReply('PING', 'PONG');
  await expectReply('RESET', 'RESET');
  await expectReply('GET k', null);
  await modern.expectReply('PUBSUB NUMSUB a', ['a', 1]);
});

scenario(
  'a message to oneself waits for the end of the reply',
  async ({ expectReply, expectNext, send }) => {
    for (const line of ['SUBSCRIBE a', 'MULTI', 'PUBLISH a 1', 'PUBLISH a 2', 'PING']) {
      await send(line);
    }
    await expectReply('EXEC', [1, 1, 'PONG']);
    await expectNext(push(['message', 'a', '1']), push(['message', 'a', '2']));
  },
  { since: '7.2', protocols: [3] },
);

scenario(
  'PUBSUB and INFO follow subscriptions as they come and go',
  async ({ connect, expectReply, info }) => {
    const listeners = [await connect(), await connect()];
    for (const line of ['SUBSCRIBE one', 'SUBSCRIBE two', 'PSUBSCRIBE t*', 'SSUBSCRIBE shard']) {
      for (const listener of listeners) await listener.send(line);
    }
    await expectReply('PUBSUB CHANNELS', unordered(['one', 'two']));
    await expectReply('PUBSUB CHANNELS t*', ['two']);
    await expectReply('PUBSUB CHANNELS a b', error('ERR unknown subcommand or wrong number'));
    await expectReply('PUBSUB NUMSUB two shard', ['two', 2, 'shard', 0]);
    await expectReply('PUBSUB NUMPAT', 1);
    await expectReply('PUBSUB SHARDCHANNELS', ['shard']);
    await expectReply('PUBSUB SHARDNUMSUB two shard', ['two', 0, 'shard', 2]);
    const counts = async () => {
      const fields = await info('stats');
      return [fields.pubsub_channels, fields.pubsub_patterns, fields.pubsubshard_channels].join();
    };
    expect(await counts()).toBe('2,1,1');
    for (const listener of listeners) listener.close();
    await eventually(async () => expect(await counts()).toBe('0,0,0'));
  },
  both,
);

scenario('notifications go out for the chosen classes only', async (client) => {
  const listener = await client.connect();
  const long = 'k'.repeat(600);
  const heard = (channel, message) => listener.expectNext(['pmessage', '__*', channel, message]);
  await listener.send('PSUBSCRIBE __*');
  await client.send('SET unheard 1');
  await client.send('CONFIG SET notify-keyspace-events KElx');
  await client.send('SELECT 3');
  await client.send('SET brief 1 PX 1');
  await heard('__keyspace@3__:brief', 'expired');
  await heard('__keyevent@3__:expired', 'brief');
  await client.send(['RPUSH', long, 'a']);
  await heard(`__keyspace@3__:${long}`, 'rpush');
  await heard('__keyevent@3__:rpush', long);
  await client.send('CONFIG SET notify-keyspace-events A');
  await client.send('RPUSH unheard a');
  await listener.expectReply('PING', ['pong', '']);
});

scenario('notify-keyspace-events reads back in one order', async ({ expectReply, byVersion }) => {
  const name = 'notify-keyspace-events';
  const all = byVersion({ '6.2': 'dtexzhsl$g', '8.8': 'adtexzhsl$g' });
  for (const [given, shown] of Object.entries({ EKA: 'AKE', mEg$$: 'g$Em', [all]: 'A' })) {
    await expectReply(['CONFIG', 'SET', name, given], 'OK');
    await expectReply(['CONFIG', 'GET', name], [name, shown]);
  }
  await expectReply(['CONFIG', 'SET', name, 'Kq'], error(/Invalid event class character/));
});

test('messages propagate to replicas, and not to the AOF', () => {
  const { core, run, effects } = openSession();
  let stream = '';
  core.effects.attach(TO_REPLICAS, (bytes) => (stream += textOf(bytes)));
  run('PUBLISH a b', 'SPUBLISH c d');
  expect(stream.replace(/[*$]\d+\r\n/g, '').replaceAll('\r\n', ' ')).toBe(
    'SELECT 0 PUBLISH a b SPUBLISH c d ',
  );
  expect(effects()).toEqual([]);
});
