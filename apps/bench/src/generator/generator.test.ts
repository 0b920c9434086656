import { once } from 'node:events';
import { createServer } from 'node:net';
import { RequestDecoder } from '@tiny-redis/resp';
import { describe, expect, onTestFinished, test } from 'vitest';
import { counting } from './draws.ts';
import { ANY_INTEGER, bulk, Exchange, NEW } from './exchange.ts';
import { Generator } from './generator.ts';

/** A server that leaves all but PING and QUIT to `answer`. */
async function serve(answer) {
  const server = createServer({ noDelay: true }, (socket) => {
    const requests = new RequestDecoder();
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      for (const [name, word] of requests.feed(chunk)) {
        if (name === 'PING') socket.write('+PONG\r\n');
        else if (name === 'QUIT') socket.end('+OK\r\n');
        else answer(socket, word);
      }
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

const numbers = (requests, pipeline) => ({
  exchanges: [new Exchange(['NUMBER', NEW], ANY_INTEGER)],
  draw: counting(),
  requests,
  pipeline,
});
const repeatNumber = (socket, word) => socket.write(`:${Number(word)}\r\n`);

describe.each([undefined, 'node'])('on the backend %s', (backend) => {
  const use = async (answer, work) =>
    Generator.use({ port: await serve(answer), clients: 3, backend }, work);

  test('a load sends each request once, though batches do not divide it', async () => {
    const outcome = await use(repeatNumber, (generator) => generator.saturate(numbers(101, 4)));
    expect(outcome).toMatchObject({ requests: 101, sum: (100 * 101) / 2 });
  });

  test('requests and replies may be larger than a socket holds', async () => {
    const text = 'z'.repeat(8 * 2 ** 20);
    const load = { ...numbers(4, 2), exchanges: [new Exchange(['ECHO', text], bulk(text))] };
    const outcome = await use(
      (socket, word) => socket.write(bulk(word)),
      (generator) => generator.saturate(load),
    );
    expect(outcome.requests).toBe(4);
  });

  test.each([
    ['a wrong reply', (socket) => socket.write('-ERR no\r\n'), 'NUMBER got a wrong reply'],
    ['a closed connection', (socket) => socket.end(), 'closed a connection'],
  ])('%s ends a load', async (_, answer, message) => {
    await expect(use(answer, (generator) => generator.saturate(numbers(9, 1)))).rejects.toThrow(
      message,
    );
  });

  test('a signal ends an endless load once what was sent is answered', async () => {
    const stop = new AbortController();
    const { requests, sum } = await use(
      (socket, word) => {
        if (Number(word) === 50) stop.abort();
        repeatNumber(socket, word);
      },
      (generator) => generator.saturate({ ...numbers(Infinity, 2), signal: stop.signal }),
    );
    expect(requests).toBeGreaterThan(50);
    expect(sum).toBe((requests * (requests - 1)) / 2);
  });

  test('a paced load goes on through a stall, and counts it against each batch', async () => {
    const held = [];
    const histogram = await use(
      (socket, word) => {
        if (held.push([socket, word]) === 200) for (const call of held) repeatNumber(...call);
      },
      (generator) => generator.pace(numbers(200, 2), 2000),
    );
    // No reply came before the last batch was due, at 99 ms. Half were due 50 ms before that.
    expect(histogram.totalCount).toBe(100);
    expect(histogram.getValueAtPercentile(100)).toBeGreaterThanOrEqual(99_000);
    expect(histogram.getValueAtPercentile(50)).toBeGreaterThanOrEqual(49_000);
  });
});
