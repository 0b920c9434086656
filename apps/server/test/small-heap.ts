import { once } from 'node:events';
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';
import { connectClient } from '../../../packages/server/test/client.ts';
import { infoFields } from '../../../packages/server/test/reply.ts';
import { encodeCommand } from '../../../packages/server/test/request.ts';
import { binary, freePort, launch, temporaryDirectory } from './running-binary.ts';

const BATCH_BYTES = 256 * 1024;

/** Starts the built binary with a heap of so many megabytes. Pass `dir` again to restart it. */
export async function serveOnSmallHeap({
  heapMb = 64,
  flags = [],
  dir = temporaryDirectory(),
} = {}) {
  const port = await freePort();
  const node = [process.execPath, `--max-old-space-size=${heapMb}`];
  const own = ['--bind', '127.0.0.1', '--port', String(port), '--save', ''];
  const server = launch([...node, binary, ...own, ...flags], { cwd: dir });
  await server.ready();
  const client = await connectClient(port);
  onTestFinished(() => client.close());
  return {
    ...server,
    port,
    dir,
    client,
    /** One field of INFO, as a number. */
    figure: async (name) => Number(infoFields(await client.send('INFO everything'))[name]),
    /** Pipes commands through a new connection, which stays open until the test ends. */
    pipe: (count, commandAt) => pipe(port, count, commandAt),
  };
}

/**
 * Sends `commandAt(0)` to `commandAt(count - 1)` and waits for as many replies, or for the server to
 * close the connection. `errors` counts the error replies by their text.
 */
export async function pipe(port, count, commandAt) {
  const socket = connect({ port, host: '127.0.0.1' }).on('error', () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  const result = { socket, replies: 0, errors: {}, closed: false };
  const done = new Promise((resolve) => {
    socket.on(
      'data',
      replyCounter(result, () => result.replies >= count && resolve()),
    );
    socket.on('close', () => resolve((result.closed = true)));
  });
  for (let i = 0; i < count && !result.closed;) {
    let batch = '';
    while (i < count && batch.length < BATCH_BYTES) batch += encodeCommand(commandAt(i++));
    await new Promise((resolve) => socket.write(batch, 'latin1', resolve));
  }
  await done;
  return result;
}

/** Counts whole replies without keeping them. */
function replyCounter(result, onChunk) {
  let partial = '';
  let skip = 0;
  let awaited = 1;
  return (chunk) => {
    const text = partial + chunk.toString('latin1');
    let at = skip;
    for (let end; at < text.length && (end = text.indexOf('\r\n', at)) !== -1;) {
      const [marker, rest] = [text[at], text.slice(at + 1, end)];
      const size = Number(rest);
      at = end + 2;
      if (marker === '-') result.errors[rest] = (result.errors[rest] ?? 0) + 1;
      else if ('$='.includes(marker) && size >= 0) at += size + 2;
      else if ('*~>%'.includes(marker) && size > 0) awaited += marker === '%' ? 2 * size : size;
      if (--awaited > 0) continue;
      awaited = 1;
      result.replies++;
    }
    skip = Math.max(0, at - text.length);
    partial = text.slice(at);
    onChunk();
  };
}
