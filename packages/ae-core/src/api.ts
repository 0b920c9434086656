import type { BackendName, Sockets } from '@tiny-redis/ae-backend';

/** Added to `WRITABLE`: the descriptor's write handler fires before its read handler. */
export const BARRIER = 4;

/** What a time handler returns to end its timer. */
export const NO_MORE = -1;

/** `processEvents` flag: fire the handlers of ready descriptors. */
export const FILE_EVENTS = 1;
/** `processEvents` flag: fire the timers that are due. */
export const TIME_EVENTS = 2;
/** `processEvents` flag: both kinds of event. */
export const ALL_EVENTS = FILE_EVENTS | TIME_EVENTS;
/** `processEvents` flag: handle only what is ready now. */
export const DONT_WAIT = 4;
/** `processEvents` flag: call the before-sleep hook. */
export const CALL_BEFORE_SLEEP = 8;
/** `processEvents` flag: call the after-sleep hook. */
export const CALL_AFTER_SLEEP = 16;

/** `mask` says which of the watched directions are ready. */
export type FileHandler = (fd: number, mask: number) => void;

/** Returns the milliseconds until its next call, or `NO_MORE`. */
export type TimeHandler = (id: number) => number;

/**
 * One finished step of a loop. `start` and `end` are milliseconds on a monotonic clock, and a
 * `timeoutMs` of -1 is for ever. Later releases may add kinds and fields.
 */
export type Span = { start: number; end: number } & (
  | { kind: 'before-sleep' | 'after-sleep' }
  | { kind: 'poll'; timeoutMs: number; ready: number }
  | { kind: 'sleep'; timeoutMs: number }
  | { kind: 'file'; fd: number; mask: number }
  | { kind: 'timer'; id: number; lateMs: number }
);

/** Told of each step as it ends, so a nested step comes before the one around it. */
export type Tracer = (span: Span) => void;

export interface EventLoopOptions {
  /** By default, the first that loads of epoll, kqueue, poll, select and node. */
  backend?: BackendName;
  /** Descriptors must be below this. It defaults to, and is cut to, the backend's limit. */
  setSize?: number;
}

export interface AttachOptions {
  /**
   * While file events keep arriving, the loop keeps the thread for up to this long before it lets
   * Node run. The default, 0, lets Node run after every iteration.
   */
  holdMs?: number;
  /** Receives what a handler or hook throws, which is otherwise an uncaught exception. */
  onError?: (error: unknown) => void;
}

/** File events and time events on one thread. */
export interface EventLoop {
  /** The multiplexer in use. */
  readonly backend: BackendName;
  /** Non-blocking sockets that this loop can watch. Closing one deletes its file events. */
  readonly sockets: Sockets;
  /** One more than the highest descriptor that may be watched. */
  readonly setSize: number;
  /** Changes `setSize`, up to the backend's limit. Throws if a watched descriptor would not fit. */
  resize(setSize: number): void;

  /** Calls `handler` whenever `fd` is ready in a direction of `mask`. The other keeps its handler. */
  createFileEvent(fd: number, mask: number, handler: FileHandler): void;
  /** Stops watching the directions in `mask`. `BARRIER` goes with `WRITABLE`. */
  deleteFileEvent(fd: number, mask: number): void;
  /** The mask that is watched on `fd`, or 0. */
  getFileEvents(fd: number): number;

  /** Calls `handler` after `ms`, and `finalizer` once the timer has ended. Returns the timer's id. */
  createTimeEvent(ms: number, handler: TimeHandler, finalizer?: (id: number) => void): number;
  /** Ends a timer. Returns false if there is none with this id. */
  deleteTimeEvent(id: number): boolean;

  /** Sets or removes the hook that runs before each wait for events. */
  setBeforeSleep(hook: (() => void) | undefined): void;
  /** Sets or removes the hook that runs after each wait, before any handler. */
  setAfterSleep(hook: (() => void) | undefined): void;
  /** Sets or removes the tracer. It hears of the steps that both start and end while it is set. */
  setTracer(tracer: Tracer | undefined): void;

  /** Runs one iteration, and returns how many descriptors and timers fired. Handlers may call it. */
  processEvents(flags: number): number;
  /** Owns the thread until `stop`, or until no event is left. Node's own loop waits meanwhile. */
  run(): void;
  /** Runs as part of Node's loop until `stop`, keeping the process alive while it has events. */
  attach(options?: AttachOptions): void;
  /** Asks for an iteration, hooks included, without a wait before it. */
  wake(): void;
  /** Ends `run` or `attach` after the current iteration. Events stay, so the loop can resume. */
  stop(): void;
  /** Stops, closes the loop's sockets and finalizes its timers. */
  close(): void;
}
