import { createHandler as createForHost } from './handler.ts';
import type { Handler, HandlerOptions } from './host.ts';

export type { HandlerOptions };

/** A listener for `http.createServer` that serves Upstash's REST protocol and `/metrics`. */
export function createHandler({ token, connect, hosts }: HandlerOptions): Handler {
  return createForHost({ token, connect, hosts });
}
