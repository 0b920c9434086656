// What each runtime's own test runner runs. Importing this does not import the server.
import assert from 'node:assert/strict';
import { connect } from 'node:net';
import { Worker } from 'node:worker_threads';

const entry = new URL('../../dist/index.mjs', import.meta.url).href;
const HOUR_MS = 3_600_000;
const started = Date.now();

export const backends = [undefined, 'node'];

async function ask({ port }, command) {
  const socket = connect(port, '127.0.0.1');
  socket.write(`${command}\r\nQUIT\r\n`);
  let reply = '';
  for await (const chunk of socket) reply += chunk;
  return reply.replace(/\+OK\r\n$/, '');
}

/** `fakes` has `install`, `advance` and `remove`. The server may be imported under them. */
export async function keepsTime(backend, fakes) {
  fakes.install();
  const { createServer } = await import(entry);
  const redis = await createServer({ backend });
  try {
    redis.call('SET', 'kept', 'yes', 'EX', 600);
    for (const step of ['advance', 'remove', 'install', 'advance', 'remove']) {
      fakes[step](HOUR_MS);
      // A clock may read otherwise once the engine has optimized its caller.
      for (let i = 0; i < 20_000; i++) redis.clock.now();
      const before = redis.clock.now();
      assert.equal(await ask(redis, 'BLPOP nothing 0.02'), '*-1\r\n');
      const now = redis.clock.now();
      assert.ok(now >= before + 15 && now >= started && now < started + HOUR_MS, step);
      assert.equal(await ask(redis, 'GET kept'), '$3\r\nyes\r\n');
    }
    fakes.install();
    await redis.restart();
    assert.equal(await ask(redis, 'EVAL "return 1" 0'), ':1\r\n');
  } finally {
    await redis.close();
    fakes.remove();
  }
}

export async function failsOver(backend, fakes) {
  fakes.install();
  const { createCluster } = await import(entry);
  const cluster = await createCluster({ backend, replicas: 1 });
  try {
    const primary = cluster.primaryOf('kept');
    const [replica] = cluster.replicasOf(primary);
    assert.equal(await ask(primary, 'SET kept yes'), '+OK\r\n');
    await cluster.stop(primary);
    assert.equal(await ask(replica, 'GET kept'), '$3\r\nyes\r\n');
    await cluster.start(primary);
    assert.deepEqual(cluster.replicasOf(replica), [primary]);
  } finally {
    await cluster.close();
    fakes.remove();
  }
}

export async function servesInWorker(backend) {
  const worker = new Worker(new URL('embedded-worker.mjs', import.meta.url), {
    workerData: { entry, backend },
  });
  const port = await new Promise((resolve, reject) => {
    worker.on('message', resolve).on('error', reject);
  });
  assert.equal(await ask({ port }, 'BLPOP nothing 0.01'), '*-1\r\n');
  await worker.terminate();
}
