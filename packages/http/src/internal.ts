/**
 * What the tiny-redis server is built on. Any release may change it.
 *
 * The server imports this on first use, and its bundler then defers every module that is reached
 * from here. That would slow the code of a sibling package, so none is imported.
 */

export { createHandler } from './handler.ts';
export type { EventStream, Exchange, Host, Reply, Route, Session, Word } from './host.ts';
export * from './page/index.ts';
export { Refusal } from './refusal.ts';
