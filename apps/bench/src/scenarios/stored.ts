import { encodeAll, type Command, type Connection } from '../load/connection.ts';
import type { Fixture } from '../scenario.ts';

const BATCH_SIZE = 1000;

/** Sends `count` commands, a batch at a time. The next is made while the server works on the last. */
export async function sendAll(
  connection: Connection,
  count: number,
  batchSize: number,
  commandFor: (index: number) => Command,
): Promise<void> {
  let answered: Promise<unknown> | undefined;
  for (let first = 0; first < count; first += batchSize) {
    const length = Math.min(batchSize, count - first);
    const bytes = encodeAll(Array.from({ length }, (_, offset) => commandFor(first + offset)));
    await answered;
    answered = connection.send(bytes, length);
  }
  await answered;
}

/** The data that `count` commands make. `counter` must then reply with `total`. */
export function stored(
  name: string,
  count: number,
  commandFor: (index: number) => Command,
  counter: Command = ['DBSIZE'],
  total = count,
): Fixture {
  return {
    name,
    async load({ connection }) {
      await sendAll(connection, count, BATCH_SIZE, commandFor);
      await connection.expect(counter, total);
    },
  };
}
