import { expect } from 'vitest';
import { error, map, push, scenario, set } from '../../../test/scenario.ts';

const resp3 = { protocols: [3] };
const invalidation = (...keys) => push(['invalidate', keys]);

async function sendAll({ send }, ...lines) {
  for (const line of lines) await send(line);
}

/** These pushes have come, and no others. */
async function expectPushes(client, ...pushes) {
  await client.expectNext(...pushes);
  await client.expectReply('PING', 'PONG');
}

scenario(
  'a key that was read is invalidated once, in whichever database it changes',
  async (client) => {
    const writer = await client.connect();
    await sendAll(client, 'CLIENT TRACKING ON', 'MGET a b', 'SET written 1');
    expect(await client.info()).toMatchObject({ tracking_clients: '1', tracking_total_keys: '2' });
    await sendAll(writer, 'SET a 1', 'SET a 2', 'SET written 2', 'SELECT 1', 'LPUSH b x');
    await expectPushes(client, invalidation('a'), invalidation('b'));
    await sendAll(client, 'GET a', 'CLIENT TRACKING OFF');
    await writer.send('SET a 3');
    await expectPushes(client);
  },
  resp3,
);

scenario(
  "a client's own change is announced after the reply, unless it asked for NOLOOP",
  async (client) => {
    await sendAll(client, 'CLIENT TRACKING ON', 'MULTI', 'GET a', 'INCR a', 'PING');
    await client.expectReply('EXEC', [null, 1, 'PONG']);
    await expectPushes(client, invalidation('a'));
    await sendAll(client, 'CLIENT TRACKING ON NOLOOP', 'GET a', 'INCR a');
    await expectPushes(client);
  },
  resp3,
);

scenario(
  'expiry invalidates a key, and a flush everything',
  async (client) => {
    const writer = await client.connect();
    await sendAll(client, 'CLIENT TRACKING ON', 'MULTI', 'SET a 1 PX 20', 'GET a', 'EXEC');
    await expectPushes(client, invalidation('a'));
    await client.send('GET b');
    await sendAll(writer, 'FLUSHALL', 'SET b 1', 'FLUSHDB');
    await expectPushes(client, push(['invalidate', null]), push(['invalidate', null]));
  },
  resp3,
);

scenario(
  'CLIENT CACHING makes an exception of one command or transaction',
  async (client) => {
    const writer = await client.connect();
    for (const [mode, answer, tracked] of [
      ['OPTIN', 'YES', ['b', 'd', 'e']],
      ['OPTOUT', 'NO', ['a', 'c', 'f']],
    ]) {
      const caching = `CLIENT CACHING ${answer}`;
      await sendAll(client, `CLIENT TRACKING ON ${mode}`, 'GET a', caching, 'GET b', 'GET c');
      await sendAll(client, caching, 'MULTI', 'GET d', 'GET e', 'EXEC', caching);
      await client.expectReply('GET', error('ERR wrong number'));
      await client.send('GET f');
      await writer.send('MSET a 1 b 1 c 1 d 1 e 1 f 1');
      await expectPushes(client, ...tracked.map((key) => invalidation(key)));
      await client.send('CLIENT TRACKING OFF');
    }
  },
  resp3,
);

scenario(
  'BCAST announces the changes under each prefix together',
  async (client) => {
    const writer = await client.connect();
    await sendAll(client, 'CLIENT TRACKING ON BCAST PREFIX a: PREFIX b: NOLOOP', 'SET a:own 1');
    await writer.send('MSET a:2 x a:1 x c:1 x a:2 y');
    await expectPushes(client, invalidation('a:1', 'a:2'));
    await client.send('SET b:brief 1 PX 20');
    await expectPushes(client, invalidation('b:brief'));
    await client.expectReply(
      'CLIENT TRACKINGINFO',
      map({ flags: set(['on', 'bcast', 'noloop']), redirect: 0, prefixes: ['a:', 'b:'] }),
    );
    await client.send('RESET');
    await client.expectReply('CLIENT GETREDIR', -1);
    expect((await client.info()).tracking_total_prefixes).toBe('0');
  },
  resp3,
);

scenario(
  'invalidations can go to a RESP2 subscriber, whose loss is reported',
  async (client) => {
    const [listener, writer] = [await client.connect(2), await client.connect()];
    const id = await listener.send('CLIENT ID');
    await listener.send('SUBSCRIBE __redis__:invalidate');
    await sendAll(client, `CLIENT TRACKING ON REDIRECT ${id}`, 'MGET a b');
    await client.expectReply('CLIENT GETREDIR', id);
    await writer.send('SET a 1');
    await listener.expectNext(['message', '__redis__:invalidate', ['a']]);
    await listener.send('QUIT');
    await listener.expectClose();
    await writer.send('SET b 1');
    await expectPushes(client, push(['tracking-redir-broken', id]));
    await client.expectReply(
      'CLIENT TRACKINGINFO',
      map({ flags: set(['on', 'broken_redirect']), redirect: id, prefixes: [] }),
    );
  },
  resp3,
);

scenario(
  'keys past tracking-table-max-keys are invalidated',
  async (client) => {
    const other = await client.connect();
    const keys = Array.from({ length: 30 }, (_, i) => `k${i}`);
    await sendAll(client, 'FLUSHALL', 'CLIENT TRACKING ON', ['MGET', ...keys]);
    await other.send('CONFIG SET tracking-table-max-keys 10');
    await expectPushes(client, ...keys.slice(10).map(() => invalidation(/^k\d+$/)));
    expect((await client.info()).tracking_total_items).toBe('10');
  },
  resp3,
);

scenario('options that contradict each other are refused', async ({ expectReply }) => {
  const refused = (line, text) => expectReply(`CLIENT ${line}`, error(`ERR ${text}`));
  await refused('CACHING YES', 'CLIENT CACHING can be called only');
  await refused('TRACKING MAYBE', 'syntax error');
  await refused('TRACKING ON PREFIX', 'syntax error');
  await refused('TRACKING ON PREFIX a', 'PREFIX option requires BCAST');
  await refused('TRACKING ON REDIRECT 0', 'The client ID you want redirect to does not exist');
  await refused('TRACKING ON BCAST OPTIN', 'OPTIN and OPTOUT are not compatible');
  await refused('TRACKING ON OPTIN OPTOUT', "You can't specify both");
  await refused('TRACKING ON BCAST PREFIX ab PREFIX a', "Prefix 'ab' overlaps with another");
  await expectReply('CLIENT TRACKING ON OPTIN', 'OK');
  await refused('CACHING NO', 'CLIENT CACHING NO is only valid');
  await refused('TRACKING ON OPTOUT', "You can't switch OPTIN/OPTOUT mode");
  await refused('TRACKING ON BCAST', "You can't switch BCAST mode");
  await expectReply('CLIENT TRACKING OFF', 'OK');
  await expectReply('CLIENT TRACKING ON BCAST PREFIX a', 'OK');
  await refused('TRACKING ON BCAST PREFIX ab', "Prefix 'ab' overlaps with an existing prefix 'a'");
});
