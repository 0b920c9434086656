import { READABLE, WRITABLE } from '@tiny-redis/ae-backend';
import type { Backend, BackendName, Sockets } from '@tiny-redis/ae-backend';
import {
  ALL_EVENTS,
  CALL_AFTER_SLEEP,
  CALL_BEFORE_SLEEP,
  DONT_WAIT,
  FILE_EVENTS,
  TIME_EVENTS,
} from './api.ts';
import type {
  AttachOptions,
  EventLoop,
  EventLoopOptions,
  FileHandler,
  TimeHandler,
  Tracer,
} from './api.ts';
import { Attachment, FIRST_POLL_MS, type Steps } from './attachment.ts';
import { type Choice, chooseBackend } from './choose-backend.ts';
import { monotonicNow, sleep } from './clock.ts';
import { FileEvents } from './file-events.ts';
import { withCloseHook } from './loop-sockets.ts';
import { Probe } from './probe.ts';
import { TimeEvents } from './time-events.ts';

const FOREVER = -1;
/** A worker cannot be terminated inside a system call, and its process cannot exit until it is. */
const LONGEST_RUN_WAIT_MS = 1000;

type Hook = (() => void) | undefined;
type HookKind = 'before-sleep' | 'after-sleep';

class Loop implements EventLoop, Steps {
  readonly backend: BackendName;
  readonly sockets: Sockets;
  readonly files: FileEvents;
  readonly timers: TimeEvents;
  woken = false;
  onError: AttachOptions['onError'] = undefined;
  probe: Probe | undefined = undefined;
  private beforeSleep: Hook = undefined;
  private afterSleep: Hook = undefined;
  private attachment: Attachment | undefined = undefined;
  private running = false;
  private closed = false;

  constructor(readonly choice: Choice) {
    const { backend } = choice;
    this.backend = backend.name;
    this.sockets = withCloseHook(backend.sockets, (fd) => {
      this.deleteFileEvent(fd, READABLE | WRITABLE);
    });
    this.files = new FileEvents(backend, this.fail);
    this.timers = new TimeEvents(this.fail);
  }

  /** One iteration: hook, sleep, hook, file events, time events. */
  iterate(flags: number, longestWait: number): number {
    if (flags & CALL_BEFORE_SLEEP) this.callHook(this.beforeSleep, 'before-sleep');
    if (this.closed) return 0;

    // The hook may have added a timer or asked for another iteration, so this comes after it.
    const timeout = flags & DONT_WAIT ? 0 : this.takeTimeout(flags, longestWait);
    if (this.probe === undefined) this.wait(flags, timeout);
    else this.waitTraced(this.probe, flags, timeout);

    if (flags & CALL_AFTER_SLEEP) this.callHook(this.afterSleep, 'after-sleep');
    let fired = 0;
    if (flags & FILE_EVENTS) fired += this.files.fire();
    if (flags & TIME_EVENTS) fired += this.timers.fire();
    return fired;
  }

  prepareToSleep(): boolean {
    this.callHook(this.beforeSleep, 'before-sleep');
    return !this.closed && (this.woken || this.files.watching || this.timers.pending);
  }

  takeTimeout(flags: number, longestWait: number): number {
    if (this.woken) {
      this.woken = false;
      return 0;
    }
    if (flags & TIME_EVENTS && this.timers.pending) {
      // Waits round up to a millisecond, so a fresher reading could not improve one that short.
      if (longestWait !== FIRST_POLL_MS) this.timers.readClock();
      const untilTimer = this.timers.untilNext();
      return longestWait === FOREVER ? untilTimer : Math.min(untilTimer, longestWait);
    }
    return flags & FILE_EVENTS && this.files.watching ? longestWait : 0;
  }

  processEvents(flags: number): number {
    this.checkOpen();
    if ((flags & ALL_EVENTS) === 0) return 0;
    // Handlers may leave work for the before-sleep hook of an attached loop that is asleep.
    this.attachment?.rouse();
    return this.iterate(flags, FOREVER);
  }

  run(): void {
    this.checkStopped();
    if (!this.choice.backend.canBlock) {
      throw new Error(`The ${this.backend} backend cannot own the thread: use attach(), not run()`);
    }
    this.running = true;
    try {
      while (this.running && this.prepareToSleep()) {
        this.iterate(ALL_EVENTS | CALL_AFTER_SLEEP, this.running ? LONGEST_RUN_WAIT_MS : 0);
      }
    } finally {
      this.running = false;
    }
  }

  attach(options: AttachOptions = {}): void {
    this.checkStopped();
    this.attachment = new Attachment(this, this.choice.backend, options);
    this.attachment.rouse();
  }

  wake(): void {
    this.woken = true;
    this.attachment?.rouse();
  }

  stop(): void {
    this.running = false;
    this.attachment?.detach();
    this.attachment = undefined;
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.stop();
    this.beforeSleep = this.afterSleep = undefined;
    this.files.clear();
    try {
      this.timers.clear();
    } finally {
      // Last, because a finalizer may close a socket of its own.
      this.choice.backend.close();
    }
  }

  get setSize(): number {
    return this.files.setSize;
  }

  resize(setSize: number): void {
    this.files.resize(setSize);
  }

  createFileEvent(fd: number, mask: number, handler: FileHandler): void {
    this.checkOpen();
    this.files.create(fd, mask, handler);
    this.attachment?.rouse();
  }

  deleteFileEvent(fd: number, mask: number): void {
    this.files.delete(fd, mask);
    // With nothing left to wait for, the loop must let the process exit.
    if (!this.files.watching && !this.timers.pending) this.attachment?.rouse();
  }

  getFileEvents(fd: number): number {
    return this.files.maskOf(fd);
  }

  createTimeEvent(ms: number, handler: TimeHandler, finalizer?: (id: number) => void): number {
    this.checkOpen();
    this.attachment?.rouse();
    return this.timers.create(ms, handler, finalizer);
  }

  deleteTimeEvent(id: number): boolean {
    this.attachment?.rouse();
    return this.timers.delete(id);
  }

  setBeforeSleep(hook: Hook): void {
    this.beforeSleep = hook;
  }

  setAfterSleep(hook: Hook): void {
    this.afterSleep = hook;
  }

  setTracer(tracer: Tracer | undefined): void {
    if (tracer !== undefined && typeof tracer !== 'function') {
      throw new TypeError('A tracer must be a function');
    }
    this.probe?.disconnect();
    this.probe = this.files.probe = this.timers.probe = tracer && new Probe(tracer, this.fail);
  }

  private wait(flags: number, timeoutMs: number): void {
    if (flags & FILE_EVENTS) this.files.poll(timeoutMs);
    else if (timeoutMs > 0) sleep(timeoutMs);
  }

  private waitTraced(probe: Probe, flags: number, timeoutMs: number): void {
    const start = monotonicNow();
    this.wait(flags, timeoutMs);
    const end = monotonicNow();
    const ready = this.files.batchSize;
    if (flags & FILE_EVENTS) probe.report({ kind: 'poll', start, end, timeoutMs, ready });
    else if (timeoutMs > 0) probe.report({ kind: 'sleep', start, end, timeoutMs });
  }

  private callHook(hook: Hook, kind: HookKind): void {
    if (hook === undefined) return;
    try {
      if (this.probe === undefined) hook();
      else this.callHookTraced(this.probe, hook, kind);
    } catch (error) {
      this.fail(error);
    }
  }

  private callHookTraced(probe: Probe, hook: () => void, kind: HookKind): void {
    const start = monotonicNow();
    try {
      hook();
    } finally {
      probe.report({ kind, start, end: monotonicNow() });
    }
  }

  private readonly fail = (error: unknown): void => {
    const { onError } = this;
    if (onError === undefined) throw error;
    onError(error);
  };

  private checkOpen(): void {
    if (this.closed) throw new Error('The event loop is closed');
  }

  private checkStopped(): void {
    this.checkOpen();
    if (this.running || this.attachment) throw new Error('The event loop is already running');
  }
}

/** Creates a loop that does nothing until `run`, `attach` or `processEvents`. */
export function createEventLoop({ backend, setSize }: EventLoopOptions = {}): EventLoop {
  const loop = new Loop(chooseBackend(backend));
  try {
    loop.resize(setSize ?? loop.choice.backend.maxSetSize);
  } catch (error) {
    loop.close();
    throw error;
  }
  return loop;
}

/** The backend under a loop, for its batched reads and writes and its system calls. */
export function backendOf(loop: EventLoop): Backend {
  return (loop as Loop).choice.backend;
}

/** Why no native backend loaded, if that is why the automatic choice fell to `node`. */
export function fallbackReason(loop: EventLoop): string | undefined {
  return (loop as Loop).choice.fallbackReason;
}
