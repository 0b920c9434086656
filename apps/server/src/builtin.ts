import type * as ChildProcess from 'node:child_process';
import type * as Net from 'node:net';
import type * as Os from 'node:os';
import type * as Tty from 'node:tty';
import type * as V8 from 'node:v8';
import type * as WorkerThreads from 'node:worker_threads';

interface Builtins {
  'node:child_process': typeof ChildProcess;
  'node:net': typeof Net;
  'node:os': typeof Os;
  'node:tty': typeof Tty;
  'node:v8': typeof V8;
  'node:worker_threads': typeof WorkerThreads;
}

/* eslint-disable @typescript-eslint/no-require-imports -- Bundlers warn of a computed name. */
const LOADERS: Record<keyof Builtins, () => unknown> = {
  'node:child_process': (): unknown => require('node:child_process'),
  'node:net': (): unknown => require('node:net'),
  'node:os': (): unknown => require('node:os'),
  'node:tty': (): unknown => require('node:tty'),
  'node:v8': (): unknown => require('node:v8'),
  'node:worker_threads': (): unknown => require('node:worker_threads'),
};

/** One of Node's modules, when it is first needed. Each takes milliseconds to load. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  return LOADERS[name]() as Builtins[Name];
}
