import { readFileSync } from 'node:fs';

const MAX_BYTES = 512 * 2 ** 20;
const MIN_BYTES = 32 * 2 ** 20;
/** V8 sets a VM's whole limit aside at once, and Node itself takes half of 2 GB. */
const SHARE_OF_ADDRESS_SPACE = 1 / 16;

function addressSpace(): number {
  try {
    const limits = readFileSync('/proc/self/limits', 'latin1');
    return Number(/^Max address space +(\d+)/m.exec(limits)?.[1] ?? Infinity);
  } catch {
    return Infinity;
  }
}

/** The most memory of one VM. An embedded server reads no file, so it does not heed `ulimit -v`. */
export function vmMemoryLimit(standalone: boolean): number {
  if (!standalone || process.platform !== 'linux' || 'deno' in process.versions) return MAX_BYTES;
  return Math.max(MIN_BYTES, Math.min(MAX_BYTES, addressSpace() * SHARE_OF_ADDRESS_SPACE));
}

/**
 * What a VM starts with. V8 counts all of it, used or not, towards its next full collection, which
 * a test with many servers feels. But the first growth makes V8 compile typed arrays' code anew.
 */
export function vmInitialMemory(standalone: boolean): number {
  return (standalone ? 16 : 4) * 2 ** 20;
}
