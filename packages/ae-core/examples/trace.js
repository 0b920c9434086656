// Prints a Chrome trace of a loop whose handlers are slow on purpose, so that each can be seen.
import { createEventLoop, createTraceRecorder, READABLE, WRITABLE } from '@tiny-redis/ae-core';

function work(ms) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

const loop = createEventLoop();
const { sockets } = loop;
const listener = await sockets.listen({ host: '127.0.0.1', port: 0 });
const client = sockets.connect(sockets.localAddress(listener));
const buffer = Buffer.alloc(1);

loop.createFileEvent(listener, READABLE, () => {
  loop.createFileEvent(sockets.accept(listener), READABLE, (fd) => {
    sockets.read(fd, buffer);
    work(buffer[0]);
  });
});

// The first tick asks for a quick job, and the second for one that outlasts the timer's delay.
const jobs = [3, 16];
let ticks = 0;
const recorder = createTraceRecorder();
loop.createFileEvent(client, WRITABLE, () => {
  sockets.finishConnect(client);
  loop.deleteFileEvent(client, WRITABLE);
  loop.setTracer(recorder.record);
  loop.createTimeEvent(10, () => {
    work(2);
    if (ticks < jobs.length) sockets.write(client, Buffer.of(jobs[ticks]));
    if (++ticks === 4) loop.stop();
    return 10;
  });
});
loop.setBeforeSleep(() => work(1));
loop.setAfterSleep(() => work(0.5));

loop.run();
loop.close();
console.log([...recorder.json()].join(''));
