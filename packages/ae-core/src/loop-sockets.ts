import type { Sockets } from '@tiny-redis/ae-backend';

/**
 * A backend's sockets, with `beforeClose` called ahead of each close. An event that outlived its
 * socket would fire for whichever socket got that number next.
 */
export function withCloseHook(sockets: Sockets, beforeClose: (fd: number) => void): Sockets {
  return {
    listen: sockets.listen.bind(sockets),
    accept: sockets.accept.bind(sockets),
    connect: sockets.connect.bind(sockets),
    finishConnect: sockets.finishConnect.bind(sockets),
    read: sockets.read.bind(sockets),
    write: sockets.write.bind(sockets),
    localAddress: sockets.localAddress.bind(sockets),
    peerAddress: sockets.peerAddress.bind(sockets),
    setKeepAlive: sockets.setKeepAlive.bind(sockets),
    close(fd) {
      beforeClose(fd);
      sockets.close(fd);
    },
  };
}
