import { createEventLoop, READABLE, WOULD_BLOCK, WRITABLE } from '@tiny-redis/ae-core';

const loop = createEventLoop();
const { sockets } = loop;

// A client is either read from or written to, so one that does not read is made to wait.
function echo(fd, unsent = Buffer.alloc(0), buffer = Buffer.alloc(16384)) {
  loop.deleteFileEvent(fd, READABLE | WRITABLE);
  loop.createFileEvent(fd, unsent.length > 0 ? WRITABLE : READABLE, (_, mask) => {
    try {
      const count = mask === READABLE ? sockets.read(fd, buffer) : sockets.write(fd, unsent);
      if (count === 0) sockets.close(fd);
      else if (count !== WOULD_BLOCK) {
        echo(fd, mask === READABLE ? buffer.subarray(0, count) : unsent.subarray(count), buffer);
      }
    } catch {
      sockets.close(fd);
    }
  });
}

const listener = await sockets.listen({ host: '127.0.0.1', port: Number(process.argv[2] ?? 7777) });
loop.createFileEvent(listener, READABLE, () => {
  for (let fd; (fd = sockets.accept(listener)) !== WOULD_BLOCK;) echo(fd);
});
loop.attach();
console.log(`Echoing on port ${sockets.localAddress(listener).port} with ${loop.backend}`);
