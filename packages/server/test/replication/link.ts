import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import { HOST } from './servers.ts';

export type Link = Awaited<ReturnType<typeof openLink>>;

/** A TCP proxy in front of a primary, which breaks when told to. It ends with the test. */
export async function openLink(primaryPort: number) {
  const sockets = new Set<Socket>();
  let allowance = Infinity;
  let staysDown = false;
  let isDown = false;

  function relay(replica: Socket): void {
    if (isDown) return void replica.destroy();
    const primary = connect({ host: HOST, port: primaryPort, noDelay: true });
    for (const socket of [replica, primary]) {
      sockets.add(socket);
      socket.on('error', () => {}).on('close', () => sockets.delete(socket));
    }
    replica.on('close', () => primary.destroy()).pipe(primary);
    primary.on('close', () => replica.end());
    primary.on('data', (chunk: Buffer) => {
      replica.write(chunk.subarray(0, allowance));
      allowance -= chunk.length;
      if (allowance > 0) return;
      allowance = Infinity;
      isDown = staysDown;
      link.cuts++;
      primary.destroy();
    });
  }

  const listener = createServer({ noDelay: true }, relay).listen(0, HOST);
  await once(listener, 'listening');
  onTestFinished(() => {
    listener.close();
    link.takeDown();
  });

  const link = {
    port: listener.address().port as number,
    /** How often `cutAfter` has struck. */
    cuts: 0,
    /** Lets exactly this many more bytes reach the replica, then closes its connection. */
    cutAfter(bytes: number, { stayDown = false } = {}): void {
      allowance = bytes;
      staysDown = stayDown;
    },
    takeDown(): void {
      isDown = true;
      for (const socket of sockets) socket.destroy();
    },
    /** Accepts connections again, and calls off a cut that has not struck. */
    mend(): void {
      isDown = false;
      allowance = Infinity;
    },
  };
  return link;
}
