// Nothing but a pending command keeps this process alive, as a test runner would.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { Redis as Real } from 'ioredis';
import { mockIoredis } from 'tiny-redis-server/ioredis';

const decoy = createServer((socket) => socket.destroy());
await once(decoy.listen(0, '127.0.0.1'), 'listening');
decoy.unref();

const Redis = mockIoredis(Real);
const client = new Redis(decoy.address().port, '127.0.0.1', { data: { name: 'Ada' } });
const subscriber = client.duplicate();
const leaver = client.duplicate();

const name = await client.get('name');
const [, [, job]] = await client.pipeline().ping().blpop('jobs', 0.03).exec();
await subscriber.subscribe('news');
client.publish('news', 'hello');
const [, message] = await once(subscriber, 'message');
await Promise.all([leaver.quit(), once(leaver, 'end')]);
console.log(`${name} ${job} ${message} ended`);
