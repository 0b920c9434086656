import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { builtin } from '../../base/builtin.ts';

/** Two streams in memory, each of which reads what the other writes, and at the other's pace. */
function pair(): Duplex[] {
  const { Duplex } = builtin('node:stream');
  /** For each end, the write that waits for it to read on. */
  const waiting: ((() => void) | undefined)[] = [];
  const wake = (side: number): void => {
    const done = waiting[side];
    waiting[side] = undefined;
    done?.();
  };
  const ends: Duplex[] = [0, 1].map(
    (side) =>
      new Duplex({
        read: () => wake(side),
        write(chunk, _encoding, done) {
          const other = ends[1 - side];
          if (other.destroyed || other.push(chunk)) done();
          else waiting[1 - side] = done;
        },
        destroy(error, done) {
          ends[1 - side].push(null);
          wake(side);
          done(error);
        },
      }),
  );
  return ends;
}

/**
 * A connection that needs no port. Its far end has as much of `net.Socket` as the `node` backend
 * uses, and the addresses of the socket that the request came by, for protected mode to judge.
 */
export function pipeFor(socket: Socket): { near: Duplex; far: Duplex } {
  const [near, far] = pair();
  const { localAddress, localPort, remoteAddress, remotePort } = socket;
  Object.assign(far, {
    ...{ localAddress, localPort, remoteAddress, remotePort },
    connecting: false,
    unref() {},
    // It cannot linger, since the near end goes with its response.
    setTimeout() {},
    destroySoon: () => far.end(() => far.destroy()),
  });
  return { near, far };
}
