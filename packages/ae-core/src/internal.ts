export { FAILED, WRITE_ROW } from '@tiny-redis/ae-backend';
export type { Backend } from '@tiny-redis/ae-backend';
export { clockReading, monotonicNow, readClock } from './clock.ts';
export { backendOf, fallbackReason } from './loop.ts';
export { systemNow } from './real-clocks.ts';
export { SpanRing } from './trace-recorder.ts';
