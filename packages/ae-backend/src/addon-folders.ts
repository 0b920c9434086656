// Where an addon may lie. Nothing here touches the disk: a host may have mocked `fs`.
import { basename, dirname, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { BackendName } from './contract.js';

/** Gives a backend module's `import.meta.url`. In a bundle it may give nothing, or throw. */
export type ModuleUrl = () => string | undefined;

export interface AddonFolder {
  path: string;
  /** Whether it belongs to the package that this code runs from, and so is of the same release. */
  own: boolean;
}

/** Any user can put files in these, so code that lies directly in one is not loaded. */
const SHARED_FOLDER = /^((\/private)?(\/var)?\/tmp|\/dev\/shm|\/Users\/Shared)$/;

/** The engine knows a bundle's file even where the bundler has left the code no name for it. */
function runningFile(): string | undefined {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- It is only put back.
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    Error.stackTraceLimit = 1;
    Error.prepareStackTrace = (_error, [frame]) => frame?.getFileName();
    return new Error().stack;
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
    Error.stackTraceLimit = stackTraceLimit;
  }
}

function pathFrom(source: ModuleUrl): string | undefined {
  try {
    const name = source() ?? '';
    const path = name.startsWith('file:') ? fileURLToPath(name) : name;
    return isAbsolute(path) ? path : undefined;
  } catch {
    return undefined;
  }
}

/**
 * The package's own `prebuilds`, and then, for code that was bundled, those of the installed
 * packages that `require` would find from the bundle. The working directory plays no part.
 */
export function* addonFolders(name: BackendName, moduleUrl: ModuleUrl): Generator<AddonFolder> {
  const file = pathFrom(moduleUrl) ?? pathFrom(runningFile);
  if (file === undefined) return;
  const folder = dirname(file);
  if (['dist', 'src'].includes(basename(folder)) && !SHARED_FOLDER.test(dirname(folder))) {
    yield { path: join(dirname(folder), 'prebuilds'), own: true };
  }
  const library = `@tiny-redis/ae-backend-${name}`;
  // The last is where pnpm keeps a dependency's dependency.
  const packages = ['tiny-redis-server', library, `.pnpm/node_modules/${library}`];
  for (let parent = folder; !SHARED_FOLDER.test(parent); parent = dirname(parent)) {
    for (const installed of packages) {
      yield { path: join(parent, 'node_modules', installed, 'prebuilds'), own: false };
    }
    if (parent === dirname(parent)) return;
  }
}
