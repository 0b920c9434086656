/** The multiplexers, in the order that ae-core prefers them. */
export type BackendName = 'epoll' | 'kqueue' | 'poll' | 'select' | 'node';

/** No interest in a descriptor. */
export const NONE = 0;
/** The descriptor has input, a connection to accept, an error or a hang-up. */
export const READABLE = 1;
/** The descriptor takes output, has finished connecting, or has an error or a hang-up. */
export const WRITABLE = 2;

/** What `accept`, `read` and `write` return when they can do nothing yet. */
export const WOULD_BLOCK = -1;
/** A batch result for a socket that failed, such as one that its peer reset. */
export const FAILED = -2;

/** A numeric IPv4 or IPv6 address with a port, or the path of a Unix socket. */
export type SocketAddress = { host: string; port: number } | { path: string };

/** A place to listen. An IPv6 listener takes IPv6 only; port 0 picks a free port. */
export type ListenOptions = SocketAddress & { backlog?: number };

/**
 * Non-blocking stream sockets. A failed call throws an `Error` whose `code` is the system's name
 * for the cause, such as `EADDRINUSE`. TCP sockets have Nagle's algorithm off.
 */
export interface Sockets {
  /** Resolves to a listening descriptor. It is a promise because `node:net` binds later. */
  listen(options: ListenOptions): Promise<number>;
  /**
   * Returns the next connection, or `WOULD_BLOCK`. Out of descriptors, it drops that connection
   * and throws `EMFILE`, so that the listener does not stay readable for ever.
   */
  accept(listener: number): number;
  /**
   * Starts to connect. The descriptor turns writable when that ends; then call `finishConnect`.
   * `source` is the numeric address of this machine that a TCP connection is to come from.
   */
  connect(address: SocketAddress, source?: string): number;
  /** Throws the reason if the connection could not be made. */
  finishConnect(fd: number): void;
  /** Returns the bytes read, 0 at the end of the stream, or `WOULD_BLOCK`. */
  read(fd: number, into: ArrayBufferView, start?: number, length?: number): number;
  /** Returns the bytes written, which may be fewer than offered, or `WOULD_BLOCK`. */
  write(fd: number, from: ArrayBufferView, start?: number, length?: number): number;
  /** Closes a descriptor. Bytes that `write` accepted are still delivered. */
  close(fd: number): void;
  localAddress(fd: number): SocketAddress;
  peerAddress(fd: number): SocketAddress;
  /** Probes a silent TCP peer after this many seconds. 0 turns probes off. */
  setKeepAlive(fd: number, seconds: number): void;
}

/** Integers per row of a write batch: descriptor, start, length, result. */
export const WRITE_ROW = 4;

/** Reads and writes many sockets in one call. A socket's failure is a result, not an exception. */
export interface SocketBatches {
  /**
   * Reads up to `limit` bytes from each of the first `count` descriptors in `fds`, and packs them
   * end to end from the start of `into`, which must hold `count * limit` bytes. `results[i]` gets
   * the bytes read, 0 at the end of the stream, `WOULD_BLOCK` or `FAILED`.
   */
  readMany(
    fds: Int32Array,
    results: Int32Array,
    count: number,
    into: DataView,
    limit: number,
  ): void;
  /**
   * Writes `count` rows, row `i` from `sources[i]`. Neighbouring rows of one descriptor leave in
   * one system call. A row's result is its bytes written, or `FAILED`; after a short row, the
   * descriptor's following rows get 0.
   */
  writeMany(rows: Int32Array, sources: readonly DataView[], count: number): void;
}

/** Facilities of the operating system that only a native backend has. */
export interface SystemCalls {
  /** Gives the whole pages within a range back to the system. Their contents become undefined. */
  discardMemory(view: DataView, start: number, length: number): void;
  /**
   * Makes `malloc` give its free pages back to the system, and keep few from then on. That is a
   * setting of the whole process. It is there only for Node on glibc.
   */
  trimAllocator?(): void;
  /** Raises the limit on open descriptors toward `wanted`, and returns the limit in force. */
  raiseDescriptorLimit(wanted: number): number;
  /**
   * Takes an exclusive `flock` on an open file until that is closed, and never waits: false means
   * that another holds one. A backend written before this call lacks it.
   */
  lockFile?(fd: number): boolean;
  /**
   * Sends one message to a Unix datagram socket, and never waits: false means that the receiver is
   * full. On Linux, a leading `@` marks an abstract name. A failure throws as a socket's does.
   * A backend written before this call lacks it.
   */
  sendDatagram?(path: string, message: ArrayBufferView): boolean;
}

/** One multiplexer with the sockets that it can watch. Readiness is level-triggered. */
export interface Backend {
  readonly name: BackendName;
  /** False where sockets make progress only while Node's loop runs, so `poll` cannot wait. */
  readonly canBlock: boolean;
  /** One more than the highest descriptor that this backend can ever watch. */
  readonly maxSetSize: number;
  readonly sockets: Sockets;
  readonly batches: SocketBatches;
  readonly system: SystemCalls | undefined;
  /** Changes what is watched on a descriptor. `previous` is the mask that was last set for it. */
  setInterest(fd: number, previous: number, next: number): void;
  /**
   * Waits up to `timeoutMs` (fractions round up, -1 is for ever), fills `fired` with pairs of
   * descriptor and mask, and returns how many pairs. A descriptor appears once; if more are ready
   * than fit, none is starved. An error or hang-up sets both bits. A signal ends the wait early.
   */
  poll(fired: Int32Array, timeoutMs: number): number;
  /**
   * Waits on Node's loop instead: calls `wake` from there, once, when a descriptor is ready or
   * `timeoutMs` has passed (0 is Node's next turn, -1 is never). It replaces an earlier wait, obeys
   * later `setInterest` calls, keeps the process alive, and ignores fake timers.
   */
  arm(timeoutMs: number, wake: () => void): void;
  /** Cancels the wait that `arm` began, if any. */
  disarm(): void;
  /**
   * From the next `arm` on, a wait no longer keeps the process alive. A backend written before this
   * call lacks it.
   */
  unref?(): void;
  /** Frees the multiplexer and closes every socket that is still open through it. */
  close(): void;
}
