import { expect } from 'vitest';
import { type Client, connectClient } from '../client.ts';
import type { Dice } from '../differential/dice.ts';
import type { Reply } from '../reply.ts';
import type { Command } from '../request.ts';
import { times } from './sample-data.ts';

const SCRIPT = `redis.call('RPUSH', KEYS[1], ARGV[1]) return redis.call('INCR', KEYS[2])`;
const PADDING = '.'.repeat(20_000);

/**
 * A client whose writes add 0, 1, 2 and so on to a list, so that one which is lost or repeated
 * shows. Two in three also count themselves, in a transaction or a script, so half of one shows too.
 */
export class NumberedWriter {
  acknowledged = 0;
  private sent = 0;
  private checked = 0;

  constructor(private readonly db: number) {}

  /** Starts writing until the connection closes. The returned function waits for that. */
  async start(port: number, d: Dice): Promise<() => Promise<void>> {
    const client = await connectClient(port);
    await client.send(['SELECT', this.db]);
    const ended = this.writeUntilClosed(client, d);
    // The caller learns of a failure when it asks.
    ended.catch(() => {});
    return () => ended;
  }

  /** Checks a restarted server, and carries on from the last write that it has. */
  async verify(client: Client, from = this.checked): Promise<void> {
    await client.send(['SELECT', this.db]);
    const length = await client.send('LLEN numbers');
    expect(length, 'writes kept, against those acknowledged').toBeGreaterThanOrEqual(
      this.acknowledged,
    );
    expect(length, 'writes kept, against those sent').toBeLessThanOrEqual(this.sent);
    expect(await client.send(['LRANGE', 'numbers', from, -1])).toEqual(
      times(length - from, (i) => String(from + i)),
    );
    expect(Number(await client.send('GET count'))).toBe(length - Math.ceil(length / 3));
    this.acknowledged = this.sent = this.checked = length;
  }

  private async writeUntilClosed(client: Client, d: Dice): Promise<void> {
    for (;;) {
      const writes = d.some(() => commandsFor(this.sent++), 8);
      client.write(...writes.flat());
      for (const commands of writes) {
        for (let left = commands.length; left > 0; left--) {
          const reply = await readUnlessClosed(client);
          if (reply === undefined) return;
          if (reply.type === 'error') throw new Error(reply.value);
        }
        this.acknowledged++;
      }
    }
  }
}

function commandsFor(number: number): Command[] {
  const push = ['RPUSH', 'numbers', number];
  if (number % 3 === 0) return [push];
  if (number % 3 === 1) return [['EVAL', SCRIPT, 2, 'numbers', 'count', number]];
  const padding = PADDING.slice(0, number % 30 === 2 ? undefined : 10);
  return ['MULTI', push, ['SET', 'padding', padding], 'INCR count', 'EXEC'];
}

function readUnlessClosed(client: Client): Promise<Reply | undefined> {
  return client.read().catch((failure) => {
    if (!client.socket.destroyed) throw failure;
    return undefined;
  });
}
