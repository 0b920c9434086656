import { createRequire } from 'node:module';
import { runInThisContext } from 'node:vm';
import type * as Worker from './worker.ts';

/** Jest, and Vitest's `vm` pools, give each file modules of its own. Node's are the worker's. */
function nodeCreateRequire(): typeof createRequire {
  if (runInThisContext('Object') === Object) return createRequire;
  const host = runInThisContext('process') as NodeJS.Process;
  const modules = (host.getBuiltinModule?.('node:module') ??
    host.mainModule?.require('node:module')) as { createRequire: typeof createRequire } | undefined;
  return modules?.createRequire ?? createRequire;
}

/** Loaded once for each worker, where a file's mocks and its teardown do not reach. */
export const worker: typeof Worker = nodeCreateRequire()(import.meta.url)(
  './worker.cjs',
) as typeof Worker;
