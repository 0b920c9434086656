import type * as ChildProcess from 'node:child_process';
import type * as Net from 'node:net';
import type * as V8 from 'node:v8';

interface Builtins {
  'node:child_process': typeof ChildProcess;
  'node:net': typeof Net;
  'node:v8': typeof V8;
}

/** One of Node's modules, when it is first needed. Most take milliseconds to load. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- `node:module` is one of them.
  return (process.getBuiltinModule?.(name) ?? require(name)) as Builtins[Name];
}
