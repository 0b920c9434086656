import { createRequire } from 'node:module';
import type * as V8 from 'node:v8';

/** How much bytecode V8 may inline into one function. Its default on Node 20 is 920 bytes. */
const FLAG = '--max-inlined-bytecode-size-cumulative';
const BUDGET = 2000;
/** Loading `node:v8` takes milliseconds, and a changed flag slows the loading of Node's modules. */
const AFTER_START_MS = 100;

/**
 * A command reaches its data through many small accessors, more than V8 inlines by default. Only
 * the binary raises that budget: an embedded server leaves its host's flags alone.
 */
export function widenInlining(): void {
  if (process.execArgv.some((option) => option.startsWith(FLAG))) return;
  setTimeout(() => {
    const v8 = createRequire(__filename)('node:v8') as typeof V8;
    v8.setFlagsFromString(`${FLAG}=${BUDGET}`);
  }, AFTER_START_MS).unref();
}
