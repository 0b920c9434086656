// Situations that would disturb a test runner's process. Usage: scenarios.js <addon> <scenario>
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';

const [addon, scenario] = process.argv.slice(2);
const open = () => createRequire(addon)(addon).open();
const fired = new Int32Array(16);
const countDescriptors = () => readdirSync('/dev/fd').length;

/** libkqueue closes its own descriptors a moment later, from a thread. */
async function countLeaked(before) {
  const deadline = Date.now() + 5000;
  while (countDescriptors() > before && Date.now() < deadline) await delay(5);
  return Math.max(countDescriptors() - before, 0);
}

function attempt(call, detail = 'code') {
  try {
    return call();
  } catch (error) {
    return error[detail];
  }
}

function waitFor(backend, fd, mask, timeoutMs = -1) {
  backend.setInterest(fd, 0, mask);
  backend.poll(fired, timeoutMs);
  backend.setInterest(fd, mask, 0);
}

function listen(backend) {
  const listener = backend.listen('127.0.0.1', 0, 16);
  const connect = () => {
    const fd = backend.connect('127.0.0.1', backend.localAddress(listener).port);
    waitFor(backend, fd, 2);
    waitFor(backend, listener, 1);
    return fd;
  };
  return { listener, connect };
}

function openWaiting(timeoutMs = -1, wake = () => {}) {
  const backend = open();
  backend.setInterest(listen(backend).listener, 0, 1);
  backend.arm(timeoutMs, wake);
  return backend;
}

/** Resolves to the port that the worker listened on. */
async function runWorker(ending) {
  const port = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(new URL(import.meta.url), {
    argv: [addon, 'worker'],
    workerData: { ending, port },
  });
  worker.on('message', () => worker.terminate()).on('error', () => {});
  await new Promise((resolve) => worker.on('exit', resolve));
  return port[0];
}

async function countHeld(ports) {
  const backend = open();
  const isHeld = (port) => attempt(() => backend.listen('127.0.0.1', port, 1)) === 'EADDRINUSE';
  const deadline = Date.now() + 5000;
  while ((ports = ports.filter(isHeld)).length > 0 && Date.now() < deadline) await delay(5);
  backend.close();
  return ports.length;
}

const scenarios = {
  lifetime() {
    openWaiting().disarm();
    openWaiting().close();
    openWaiting(20, () => {
      queueMicrotask(() => console.log('microtask'));
      console.log('woken');
    });
    globalThis.gc();
  },

  unreferenced() {
    const backend = openWaiting();
    const holder = setTimeout(() => {}, 60_000);
    backend.unref();
    backend.arm(5, () => {
      console.log('woken');
      clearTimeout(holder);
      backend.arm(60_000, () => console.log('woken again'));
    });
  },

  throwing() {
    process.on('uncaughtException', (error) => console.log(`uncaught: ${error.message}`));
    const backend = openWaiting(1, () => {
      queueMicrotask(() => console.log('microtask'));
      backend.arm(1, () => console.log('woken again'));
      throw new Error('from wake');
    });
  },

  runtime() {
    console.log(`on Node: ${createRequire(addon)(addon).onNode}`);
  },

  acceptTwice() {
    const backend = open();
    const { listener, connect } = listen(backend);
    connect();
    const accept = () => (backend.accept(listener) < 0 ? 'nobody' : 'accepted');
    console.log(`${attempt(accept)}\n${attempt(accept)}`);
  },

  exit() {
    openWaiting();
    openWaiting(1, () => {
      console.log('exiting');
      process.exit(0);
    });
  },

  exhaustion() {
    const backend = open();
    const { listener, connect } = listen(backend);
    const [client] = [connect(), connect()];
    const lines = [];
    const hoard = [];
    while (attempt(() => hoard.push(openSync('/dev/null'))) !== 'EMFILE');
    for (let i = 0; i < 2; i++) {
      waitFor(backend, listener, 1, 5000);
      lines.push(attempt(() => backend.accept(listener)));
    }
    lines.push(`accept: ${backend.accept(listener)}`);
    for (const fd of hoard) closeSync(fd);
    backend.setInterest(listener, 0, 1);
    lines.push(`ready: ${backend.poll(fired, 0)}`);
    backend.setInterest(listener, 1, 0);
    waitFor(backend, client, 1);
    const read = attempt(() => backend.read(client, fired));
    lines.push(`dropped client is cut off: ${read === 0 || read === 'ECONNRESET'}`);
    connect();
    console.log([...lines, `accepts again: ${backend.accept(listener) >= 0}`].join('\n'));
  },

  async signal() {
    process.on('SIGUSR2', () => {});
    const script = `while kill -USR2 ${process.pid}; do sleep 0.05; done`;
    const sender = spawn('sh', ['-c', script], { stdio: 'ignore' });
    console.log(`poll: ${open().poll(fired, -1)}`);
    sender.kill();
    await once(sender, 'exit');
  },

  brokenPipe() {
    // Node ignores SIGPIPE. Removing the last listener restores the default, which is to die.
    process.on('SIGPIPE', () => {}).removeAllListeners('SIGPIPE');
    const backend = open();
    const { listener, connect } = listen(backend);
    const client = connect();
    backend.closeSocket(backend.accept(listener));
    let result;
    do result = attempt(() => backend.write(client, fired));
    while (typeof result === 'number' || result === 'ECONNRESET');
    const rows = Int32Array.of(client, 0, 1, 0, client, 0, 1, 0);
    backend.writeMany(rows, [new DataView(fired.buffer), new DataView(fired.buffer)], 2);
    console.log(`${result}\nbatch: ${[rows[3], rows[7]]}`);
  },

  async workers() {
    await runWorker('idle');
    const before = countDescriptors();
    const endings = ['idle', 'terminated', 'exitInWake', 'throwInWake'];
    // Deno does not stop a worker that is busy, and keeps up to four descriptors of its own for
    // each that is cut short.
    if (!process.versions.deno) endings.push('terminatedInWake');
    const kept = process.versions.deno ? 4 * (endings.length - 1) : 0;
    const ports = await Promise.all(endings.map(runWorker));
    console.log(`ports held: ${await countHeld(ports)}`);
    console.log(`leaked: ${await countLeaked(before + kept)}`);
  },

  worker() {
    if (isMainThread) throw new Error('This scenario belongs to "workers"');
    const { ending, port } = workerData;
    const backend = open();
    port[0] = backend.localAddress(listen(backend).listener).port;
    if (ending === 'idle') return openWaiting().disarm();
    openWaiting();
    openWaiting(1, () => {
      if (ending === 'exitInWake') process.exit();
      if (ending === 'throwInWake') throw new Error('from wake');
      parentPort.postMessage('waiting');
      while (ending === 'terminatedInWake');
    });
  },

  async churn() {
    const { poll, close } = openWaiting();
    close();
    const before = countDescriptors();
    for (let i = 0; i < 50; i++) openWaiting().close();
    for (let i = 0; i < 3; i++) {
      await nextTurn();
      globalThis.gc();
    }
    console.log(`leaked: ${await countLeaked(before)}\n${attempt(() => poll(fired, 0))}`);
  },

  limit() {
    const { raiseDescriptorLimit } = open();
    console.log(`${raiseDescriptorLimit(10)}\n${raiseDescriptorLimit(Infinity) >= 200}`);
  },

  highDescriptor() {
    const backend = open();
    while (openSync('/dev/null') < backend.maxSetSize);
    const { listener } = listen(backend);
    console.log(attempt(() => backend.setInterest(listener, 0, 1), 'message'));
    console.log(`ready: ${backend.poll(fired, 0)}\nsecond backend: ${attempt(open)}`);
  },
};

await scenarios[scenario]();
