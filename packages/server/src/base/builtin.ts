import type * as Crypto from 'node:crypto';
import type * as Http from 'node:http';
import { createRequire } from 'node:module';
import type * as Net from 'node:net';
import type * as Stream from 'node:stream';
import type * as Tls from 'node:tls';
import type * as V8 from 'node:v8';
import type * as WorkerThreads from 'node:worker_threads';

interface Builtins {
  'node:crypto': typeof Crypto;
  'node:http': typeof Http;
  'node:net': typeof Net;
  'node:stream': typeof Stream;
  'node:tls': typeof Tls;
  'node:v8': typeof V8;
  'node:worker_threads': typeof WorkerThreads;
}

/**
 * One of Node's modules that would slow every server's start, for its first use. It reads no file,
 * needs no `require` in a bundle, and from Node 20.16 passes by a test runner's module mocks.
 */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  const loaded: unknown = process.getBuiltinModule?.(name) ?? createRequire(process.execPath)(name);
  return loaded as Builtins[Name];
}
