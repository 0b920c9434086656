import { createRequire } from 'node:module';
import type * as Net from 'node:net';
import type * as WorkerThreads from 'node:worker_threads';

// ae-core imports this package even when it runs on an addon. These modules take milliseconds to
// load, so they are loaded on first use.
function load(name: string): unknown {
  return process.getBuiltinModule?.(name) ?? createRequire(process.execPath)(name);
}

export function net(): typeof Net {
  return load('node:net') as typeof Net;
}

export function workerThreads(): typeof WorkerThreads {
  return load('node:worker_threads') as typeof WorkerThreads;
}
