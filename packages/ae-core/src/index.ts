export { READABLE, WOULD_BLOCK, WRITABLE } from '@tiny-redis/ae-backend';
export type { BackendName, ListenOptions, SocketAddress, Sockets } from '@tiny-redis/ae-backend';
export {
  ALL_EVENTS,
  BARRIER,
  CALL_AFTER_SLEEP,
  CALL_BEFORE_SLEEP,
  DONT_WAIT,
  FILE_EVENTS,
  NO_MORE,
  TIME_EVENTS,
} from './api.ts';
export type {
  AttachOptions,
  EventLoop,
  EventLoopOptions,
  FileHandler,
  Span,
  TimeHandler,
  Tracer,
} from './api.ts';
export { createEventLoop } from './loop.ts';
export { createTraceRecorder, type TraceRecorder } from './trace-recorder.ts';
