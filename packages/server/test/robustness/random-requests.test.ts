import { createConnection } from 'node:net';
import { expect, test } from 'vitest';
import { Dice } from '../differential/dice.ts';
import { eventually } from '../eventually.ts';
import { SEED } from '../persistence/server-process.ts';
import { mangledRequest, nextRequest, shapesOf } from './requests.ts';
import { MEGABYTE, startSubject } from './subject.ts';

const REQUESTS = Number(process.env.REQUESTS ?? 30_000);
/** Few, since MULTI, SUBSCRIBE, QUIT or a blocking command changes all that follows. */
const PER_CONNECTION = 20;
const CONNECTIONS_AT_ONCE = 8;

/** Sends bytes and the end of input, and waits for the server to close. */
function deliver(port: number, bytes: string): Promise<unknown> {
  const socket = createConnection({ host: '127.0.0.1', port });
  socket
    .on('error', () => {})
    .resume()
    .end(bytes, 'latin1');
  return new Promise((resolve) => socket.on('close', resolve));
}

test(
  `${REQUESTS} random or mangled requests do no harm (seed ${SEED})`,
  async () => {
    const { client, port, info, expectHealthy } = await startSubject({
      'client-output-buffer-limit': 'normal 1mb 0 0',
      'proto-max-bulk-len': '1mb',
      'set-max-listpack-entries': 4,
      'zset-max-listpack-entries': 4,
      'hash-max-listpack-entries': 4,
      'stream-node-max-entries': 3,
    });
    const d = new Dice(SEED);
    const shapes = await shapesOf(client);
    const conversation = () =>
      Array.from({ length: PER_CONNECTION - 2 }, () => nextRequest(d, shapes)).join('') +
      mangledRequest(d) +
      mangledRequest(d);
    for (let sent = 0; sent < REQUESTS; sent += PER_CONNECTION * CONNECTIONS_AT_ONCE) {
      await Promise.all(
        Array.from({ length: CONNECTIONS_AT_ONCE }, () => deliver(port, conversation())),
      );
      await client.expectReply('PING', 'PONG');
    }
    await expectHealthy(200 * MEGABYTE);
    // A request behind one that blocks or quits never runs, but most must have been answered.
    const { total_commands_processed: ran, total_error_replies: errors } = await info();
    expect(Number(ran)).toBeGreaterThan(REQUESTS / 2);
    expect(Number(errors)).toBeGreaterThan(REQUESTS / 10);
    await eventually(async () => (await info()).connected_clients === '1');
  },
  60_000 + REQUESTS,
);
