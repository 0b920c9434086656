// These tests start processes, which load the built package.
import { execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { backends, blockingBackends } from './loops.ts';

const cwd = fileURLToPath(new URL('..', import.meta.url));

async function node(...args: string[]) {
  const options = { cwd, timeout: 25_000, killSignal: 'SIGKILL' as const };
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, options);
  expect(stderr).toBe('');
  return stdout.trim();
}

function prelude(backend: string) {
  return `const ae = require('@tiny-redis/ae-core');
    const open = (setSize) => ae.createEventLoop({ backend: '${backend}', setSize });`;
}

describe.each(backends)('a process with %s', (backend) => {
  const run = (script: string, ...flags: string[]) =>
    node(...flags, '-e', prelude(backend) + script);

  test('lives while the loop has events, and exits when it has none', async () => {
    const output = await run(`
      const loop = open();
      const distant = loop.createTimeEvent(3600000, () => -1);
      loop.attach();
      setTimeout(() => console.log(loop.deleteTimeEvent(distant)), 50).unref();`);
    expect(output).toBe('true');
  });

  test.each(['stop()', 'close()', 'sockets.close(fd)'])(
    'with a listener exits after %s',
    async (end) => {
      const output = await run(`
      const loop = open();
      loop.sockets.listen({ host: '127.0.0.1', port: 0 }).then((fd) => {
        loop.createFileEvent(fd, ae.READABLE, () => {});
        loop.attach();
        setTimeout(() => (loop.${end}, console.log('ended')), 50).unref();
      });`);
      expect(output).toBe('ended');
    },
  );

  test('gets an uncaught exception from a handler, and the loop goes on', async () => {
    const output = await run(`
      process.on('uncaughtException', (error) => console.log(error.message));
      const loop = open();
      loop.createTimeEvent(0, () => { throw new Error('boom'); });
      loop.createTimeEvent(5, () => (console.log('alive'), -1));
      loop.attach();`);
    expect(output).toBe('boom\nalive');
  });

  test("runs under node:test's mock timers, installed before import", async () => {
    const mock = `require('node:test').mock.timers.enable();`;
    const script = `const loop = open(); loop.createTimeEvent(5, () => (console.log('fired'), -1));
      loop.attach();`;
    expect(await node('--no-warnings', '-e', mock + prelude(backend) + script)).toBe('fired');
  });

  test.each(backend === 'node' ? ['attach'] : ['attach', 'run'])(
    'serves from worker threads that %s, and terminates them',
    async (start) => {
      const worker = `${prelude(backend)}
        const loop = open();
        loop.sockets.listen({ host: '127.0.0.1', port: 0 }).then((listener) => {
          loop.createFileEvent(listener, ae.READABLE, () => {
            loop.sockets.write(loop.sockets.accept(listener), Buffer.from(loop.backend));
          });
          require('node:worker_threads').parentPort.postMessage(loop.sockets.localAddress(listener));
          loop.${start}();
        });`;
      const output = await run(`
        const { once } = require('node:events');
        for (let i = 0; i < 2; i++) {
          const worker = new (require('node:worker_threads').Worker)(${JSON.stringify(worker)}, { eval: true });
          once(worker, 'message').then(async ([address]) => {
            const client = require('node:net').connect(address);
            console.log(String(await once(client, 'data')));
            client.destroy();
            await worker.terminate();
          });
        }`);
      expect(output).toBe(`${backend}\n${backend}`);
    },
  );

  test('holds loops cheaply whatever their set size, and frees them', async () => {
    const output = await run(
      `const used = () => (gc(), process.memoryUsage().heapUsed + process.memoryUsage().external);
      const descriptors = () => process.platform === 'linux' && fs.readdirSync('/proc/self/fd').length;
      async function round(setSize = 10128) {
        const loops = Array.from({ length: 100 }, () => open(setSize));
        await Promise.all(loops.map((loop) => new Promise((resolve) => {
          loop.createTimeEvent(1, () => (resolve(), 3600000));
          loop.attach();
        })));
        const peak = used();
        for (const loop of loops) loop.close();
        return peak;
      }
      async function settle() {
        for (let i = 0; i < 3; i++) await new Promise((resolve) => (gc(), setTimeout(resolve, 5)));
      }
      (async () => {
        for (let i = 0; i < 3; i++) await round();
        await settle();
        const [bytes, fds] = [used(), descriptors()];
        const small = await round(16);
        await settle();
        const extra = ((await round()) - small) / 100;
        for (let i = 0; i < 8; i++) await round();
        await settle();
        console.log(JSON.stringify({ extra, kept: (used() - bytes) / 1000, fds: descriptors() - fds }));
      })();`,
      '--expose-gc',
    );
    const { extra, kept, fds } = JSON.parse(output);
    // Even one byte for each possible descriptor would be twice this.
    expect(extra).toBeLessThan(5000);
    expect(kept).toBeLessThan(1000);
    expect(fds).toBe(0);
  });

  test('loads no addon but its own', async () => {
    const output = await run(`
      const { dlopen } = process;
      const addons = [];
      process.dlopen = (...args) => (addons.push(path.basename(args[1], '.node')), dlopen(...args));
      open().close();
      console.log(addons.join());`);
    expect(output).toBe(blockingBackends.includes(backend) ? backend : '');
  });
});

test.each(blockingBackends)('a warm iteration on %s allocates nothing', async (backend) => {
  // The optimizer works on the main thread here, so that a busy machine does not delay it.
  const output = await node(
    '--no-concurrent-recompilation',
    '-e',
    `${prelude(backend)}
    const loop = open();
    const samples = [];
    let count = 0;
    const sample = () => samples.push(v8.getHeapStatistics().used_heap_size) === 30 && loop.close();
    loop.sockets.listen({ host: '127.0.0.1', port: 0 }).then((listener) => {
      loop.sockets.connect(loop.sockets.localAddress(listener));
      loop.createFileEvent(listener, ae.READABLE, () => ++count % 5000 || sample());
      loop.createTimeEvent(0, () => 0);
      loop.setBeforeSleep(() => {});
      loop.run();
      const growth = samples.slice(1).map((used, i) => used - samples[i]);
      console.log(Math.min(...growth.filter((bytes) => bytes >= 0)) / 5000);
    });`,
  );
  // One boxed number would be 16 bytes. What remains is the sampling.
  expect(Number(output)).toBeLessThan(4);
});

test('the timers example', async () => {
  expect(await node('examples/timers.js')).toBe('tick 1\ntick 2\ntick 3\nwatchdog finalized');
});

test('the echo example returns every byte, and survives a reset', async () => {
  const server = spawn(process.execPath, ['examples/echo-server.js', '0'], { cwd });
  onTestFinished(() => void server.kill());
  const port = Number(/port (\d+)/.exec(String(await once(server.stdout, 'data')))![1]);

  const rude = connect(port, '127.0.0.1');
  rude.write('hello');
  await once(rude, 'data');
  rude.resetAndDestroy();

  const sent = randomBytes(16 << 20);
  const echoes = await Promise.all([1, 2].map(() => buffer(connect(port, '127.0.0.1').end(sent))));
  expect(echoes.map((echo) => echo.equals(sent))).toEqual([true, true]);
});
