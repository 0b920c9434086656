import type * as ChildProcess from 'node:child_process';
import type * as Net from 'node:net';
import type * as V8 from 'node:v8';

interface Builtins {
  'node:child_process': typeof ChildProcess;
  'node:net': typeof Net;
  'node:v8': typeof V8;
}

/* eslint-disable @typescript-eslint/no-require-imports -- Bundlers warn of a computed name. */
const LOADERS: Record<keyof Builtins, () => unknown> = {
  'node:child_process': (): unknown => require('node:child_process'),
  'node:net': (): unknown => require('node:net'),
  'node:v8': (): unknown => require('node:v8'),
};

/** One of Node's modules, when it is first needed. Each takes milliseconds to load. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  return LOADERS[name]() as Builtins[Name];
}
