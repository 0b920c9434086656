import { once } from 'node:events';
import { createServer } from 'node:http';
import { createAdapter, createShardedAdapter } from '@socket.io/redis-adapter';
import { createClient } from 'redis';
import { Server } from 'socket.io';
import { io as connect } from 'socket.io-client';
import { expect } from 'vitest';
import { eventually } from '../scenario.ts';
import { type LibraryContext, libraryScenario } from './library-scenario.ts';

const adapters = {
  'channels and patterns': async ({ ioredis }) => {
    const clients = [ioredis(), ioredis()];
    return { clients, adapter: createAdapter(...clients) };
  },
  'shard channels': async ({ address, own, onError }) => {
    const open = async () =>
      own(await createClient({ socket: address }).on('error', onError).connect(), (client) =>
        client.close(),
      );
    const clients = [await open(), await open()];
    return { clients, adapter: createShardedAdapter(...clients) };
  },
};

/** A Socket.IO server with one user, who is in a room of the given name. */
async function openSite(context: LibraryContext, adapterOf, room: string) {
  const { clients, adapter } = await adapterOf(context);
  const http = createServer().listen(0, '127.0.0.1');
  await once(http, 'listening');
  const flush = () => Promise.all(clients.map((client) => client.ping()));
  // Closing unsubscribes without waiting, and that must end before the connections do.
  const io = context.own(new Server(http, { adapter }), (each) => each.close().then(flush));
  io.on('connection', (socket) => socket.join(room));
  io.on('name', (answer) => answer(room));

  const url = `http://127.0.0.1:${http.address().port}`;
  const user = context.own(connect(url, { transports: ['websocket'] }), (each) => each.close());
  const heard = [];
  user.on('news', (news) => heard.push(news));
  user.on('roll call', (answer) => answer(room));
  await once(user, 'connect');
  await flush();
  return { io, user, heard };
}

for (const [name, adapterOf] of Object.entries(adapters)) {
  libraryScenario(`Socket.IO joins two servers through ${name}`, async (context) => {
    const east = await openSite(context, adapterOf, 'east');
    const west = await openSite(context, adapterOf, 'west');

    const bytes = Buffer.from([0, 255, 13, 10]);
    east.io.to('west').emit('news', bytes);
    east.io.except('west').emit('news', 'local');
    east.io.emit('news', 'for all');
    await eventually(() => expect(west.heard).toEqual([bytes, 'for all']));
    await eventually(() => expect(east.heard).toEqual(['local', 'for all']));

    const sockets = await west.io.fetchSockets();
    expect(sockets.map(({ id }) => id).sort()).toEqual([east.user.id, west.user.id].sort());
    expect(await west.io.serverSideEmitWithAck('name')).toEqual(['east']);
    const answers = await west.io.timeout(10_000).emitWithAck('roll call');
    expect(answers.sort()).toEqual(['east', 'west']);

    west.io.in('east').disconnectSockets();
    await eventually(() => east.user.disconnected);
    expect(west.user.connected).toBe(true);
  });
}
