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

function waitFor(backend, fd, mask) {
  backend.setInterest(fd, 0, mask);
  backend.poll(fired, -1);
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

async function runWorker(ending) {
  const worker = new Worker(new URL(import.meta.url), {
    argv: [addon, 'worker'],
    workerData: ending,
  });
  worker.on('message', () => worker.terminate()).on('error', () => {});
  await new Promise((resolve) => worker.on('exit', resolve));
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

  throwing() {
    process.on('uncaughtException', (error) => console.log(`uncaught: ${error.message}`));
    const backend = openWaiting(1, () => {
      queueMicrotask(() => console.log('microtask'));
      backend.arm(1, () => console.log('woken again'));
      throw new Error('from wake');
    });
  },

  exhaustion() {
    const backend = open();
    const { listener, connect } = listen(backend);
    const [client] = [connect(), connect()];
    const lines = [];
    const hoard = [];
    while (attempt(() => hoard.push(openSync('/dev/null'))) !== 'EMFILE');
    lines.push(
      attempt(() => backend.accept(listener)),
      attempt(() => backend.accept(listener)),
    );
    lines.push(`accept: ${backend.accept(listener)}`);
    for (const fd of hoard) closeSync(fd);
    backend.setInterest(listener, 0, 1);
    lines.push(`ready: ${backend.poll(fired, 0)}`);
    backend.setInterest(listener, 1, 0);
    waitFor(backend, client, 1);
    lines.push(`dropped client reads: ${backend.read(client, fired)}`);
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
    const endings = ['idle', 'terminated', 'terminatedInWake', 'exitInWake', 'throwInWake'];
    await Promise.all(endings.map(runWorker));
    console.log(`leaked: ${await countLeaked(before)}`);
  },

  worker() {
    if (isMainThread) throw new Error('This scenario belongs to "workers"');
    if (workerData === 'idle') return openWaiting().disarm();
    openWaiting();
    openWaiting(1, () => {
      if (workerData === 'exitInWake') process.exit();
      if (workerData === 'throwInWake') throw new Error('from wake');
      parentPort.postMessage('waiting');
      while (workerData === 'terminatedInWake');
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
