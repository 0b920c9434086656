// Loads an addon with `dlopen` alone. `require` and `fs` would go through a host's mocks.
import { join } from 'node:path';
import { addonFolders, type ModuleUrl } from './addon-folders.js';
import type { Backend, BackendName, SocketBatches, Sockets, SystemCalls } from './contract.js';

/** One open multiplexer, as `native/addon.c` returns it. Its functions need no `this`. */
export interface NativeCalls
  extends
    Pick<Backend, 'maxSetSize' | 'setInterest' | 'poll' | 'arm' | 'disarm' | 'unref' | 'close'>,
    Omit<Sockets, 'listen' | 'connect' | 'close'>,
    SocketBatches,
    SystemCalls {
  listen(hostOrPath: string, port: number | undefined, backlog: number): number;
  connect(
    hostOrPath: string,
    port: number | undefined,
    source?: string,
    sourcePort?: number,
  ): number;
  closeSocket(fd: number): void;
}

export interface Addon {
  readonly revision: number;
  /** Whether the addon found itself in Node, and not in a runtime that imitates it. */
  readonly onNode: boolean;
  readonly glibc: boolean;
  open(): NativeCalls;
}

/** `REVISION` in `native/addon.c`. A bundle may find the addon of another release. */
const REVISION = 4;

/** With lazy binding, a function that the runtime lacks would end the process when first called. */
const RTLD_NOW = 2;

/** What only musl's loader says of the build for glibc, or Bun on musl before it gets that far. */
const MUSL_REFUSAL = /Error (relocating|loading shared library) |is linked against glibc/;

/** Code that a thread has loaded cannot be unloaded, so every server on the thread shares it. */
const loaded = new Map<string, Addon>();

interface DenoGlobal {
  permissions: { querySync(permission: { name: 'ffi'; path: string }): { state: string } };
}

/** Deno would stop to ask on the terminal, though the `node` backend needs no such permission. */
function requirePermission(path: string): void {
  const { Deno } = globalThis as { Deno?: DenoGlobal };
  if (Deno && Deno.permissions.querySync({ name: 'ffi', path }).state !== 'granted') {
    throw new Error('Deno needs --allow-ffi');
  }
}

/** Whether the loader misses the file itself, and not a library or a symbol that the file needs. */
function isMissing(file: string, message: string): boolean {
  const [reason = ''] = message.split('\n');
  return (
    reason.includes(file) &&
    /no such file|not a directory|image not found|cannot open "/i.test(reason) &&
    !/needed by|library not loaded/i.test(reason)
  );
}

/** Loads `<stem>.node`, or `<stem>.musl.node` on musl. Returns nothing if there is no such file. */
function openLibrary(stem: string, musl = false): Addon | undefined {
  const file = `${stem}${musl ? '.musl' : ''}.node`;
  const module = { exports: {} as Addon };
  try {
    requirePermission(file);
    process.dlopen(module, file, RTLD_NOW);
    return module.exports;
  } catch (error) {
    const { message } = error as Error;
    if (!musl && MUSL_REFUSAL.test(message)) return openLibrary(stem, true);
    if (isMissing(file, message)) return undefined;
    throw error;
  }
}

function search(name: BackendName, target: string, moduleUrl: ModuleUrl): Addon | undefined {
  for (const { path, own } of addonFolders(name, moduleUrl)) {
    const stem = join(path, target, name);
    const addon = loaded.get(stem) ?? openLibrary(stem);
    if (addon === undefined) continue;
    loaded.set(stem, addon);
    if (own || addon.revision === REVISION) return addon;
    throw new Error(`the addon in ${path} is of another release than this bundle`);
  }
  return undefined;
}

/** Loads `prebuilds/<platform>-<arch>/<name>[.musl].node`, or throws a one-line reason. */
export function loadAddon(name: BackendName, moduleUrl: ModuleUrl): Addon {
  const { platform, arch } = process;
  const target = `${platform}-${arch}`;
  if (platform === 'win32' || (name === 'epoll' && platform !== 'linux')) {
    throw new Error(`The ${name} backend is not built for ${target}`);
  }
  let addon: Addon | undefined;
  try {
    addon = search(name, target, moduleUrl);
  } catch (cause) {
    const [reason] = (cause as Error).message.split(/\r?\n/);
    throw new Error(`The ${name} backend cannot load: ${reason}`, { cause });
  }
  if (addon) return addon;
  throw new Error(
    `The ${name} backend is not built for ${target}, or not installed near this code`,
  );
}
