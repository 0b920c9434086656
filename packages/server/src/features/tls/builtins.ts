import type * as Crypto from 'node:crypto';
import { createRequire } from 'node:module';
import type * as Net from 'node:net';
import type * as Tls from 'node:tls';

interface Builtins {
  'node:crypto': typeof Crypto;
  'node:net': typeof Net;
  'node:tls': typeof Tls;
}

/** These take milliseconds to load, which a server without TLS should not pay at every start. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  return createRequire(process.execPath)(name) as Builtins[Name];
}
