import type * as Crypto from 'node:crypto';
import { createRequire } from 'node:module';

interface Builtins {
  'node:crypto': typeof Crypto;
}

/**
 * One of Node's modules that would slow every server's start, for its first use. It reads no file,
 * needs no `require` in a bundle, and from Node 20.16 passes by a test runner's module mocks.
 */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  const loaded: unknown = process.getBuiltinModule?.(name) ?? createRequire(process.execPath)(name);
  return loaded as Builtins[Name];
}
