import { builtin } from '../../../base/builtin.ts';

const MB = 2 ** 20;
/** V8 lets this much in new buffers pass before it looks at them at all. */
const UNNOTICED_BUFFER_BYTES = 64 * MB;
const FEWEST_ROUNDS = 2;
const MOST_ROUNDS = 3;

/** What the guard asks of the JavaScript engine. */
export interface Engine {
  /** The bytes of lasting objects at which the process aborts. */
  readonly limit: number;
  /** The bytes in use, with garbage. */
  used(): number;
  collect(): void;
}

/** V8 reports its limit together with the young generation, which may be the larger part. */
function oldGenerationLimit(total: number): number {
  const options = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  const flag = [...options.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  const megabytes =
    Number(flag) || builtin('node:worker_threads').resourceLimits?.maxOldGenerationSizeMb;
  // Left to itself, V8 gives the young generation well under an eighth.
  return megabytes ? Math.min(total, megabytes * MB) : total * (7 / 8);
}

/** Undefined where there is no V8 to ask: Bun's engine has no limit of this kind. */
export function findEngine(): Engine | undefined {
  if (process.versions.bun !== undefined) return undefined;
  try {
    const { getHeapStatistics } = builtin('node:v8');
    const used = (): number => getHeapStatistics().used_heap_size;
    const total = getHeapStatistics().heap_size_limit;
    return { limit: oldGenerationLimit(total), used, collect: () => collect(total, used) };
  } catch {
    // Deno refuses the environment to a program without that permission.
    return undefined;
  }
}

/**
 * `gc()` needs a flag, which an embedded server may not set. But V8 also collects at once when
 * buffers have grown by half its limit, and a buffer that nobody touches takes no memory.
 */
function collect(total: number, used: () => number): void {
  const before = used();
  const buffers: ArrayBuffer[] = [];
  try {
    // The growth falls short if older buffers are being freed at the same moment. And the first
    // round may only finish a collection in progress, which keeps all that was made during it.
    do buffers.push(new ArrayBuffer(Math.ceil(total / 2) + UNNOTICED_BUFFER_BYTES + MB));
    while (buffers.length < (used() < before ? FEWEST_ROUNDS : MOST_ROUNDS));
  } catch {
    // V8 has collected before giving up.
  }
}
