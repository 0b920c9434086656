import { closeSync, existsSync, openSync, readSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import type { Backend, BackendName, SocketBatches, Sockets, SystemCalls } from './contract.js';

/** One open multiplexer, as `native/addon.c` returns it. Its functions need no `this`. */
export interface NativeCalls
  extends
    Pick<Backend, 'maxSetSize' | 'setInterest' | 'poll' | 'arm' | 'disarm' | 'close'>,
    Omit<Sockets, 'listen' | 'connect' | 'close'>,
    SocketBatches,
    SystemCalls {
  listen(hostOrPath: string, port: number | undefined, backlog: number): number;
  connect(hostOrPath: string, port: number | undefined): number;
  closeSocket(fd: number): void;
}

interface Addon {
  open(): NativeCalls;
}

/** An executable names its dynamic loader in its first page. `process.report` is far slower. */
function runsOnMusl(): boolean {
  if (process.platform !== 'linux') return false;
  let executable: number | undefined;
  try {
    const head = Buffer.alloc(4096);
    executable = openSync(process.execPath, 'r');
    readSync(executable, head);
    return head.includes('/ld-musl-');
  } catch {
    // Node's own file may be unreadable, or replaced by an upgrade since it started.
    return existsSync('/etc/alpine-release');
  } finally {
    if (executable !== undefined) closeSync(executable);
  }
}

/** Finds `<prebuilds>/<platform>-<arch>/<name>[.musl].node`. */
export function addonPath(name: BackendName, prebuilds: URL): string {
  const target = `${process.platform}-${process.arch}`;
  const musl = runsOnMusl();
  const file = fileURLToPath(new URL(`${target}/${name}${musl ? '.musl' : ''}.node`, prebuilds));
  if (existsSync(file)) return file;
  throw new Error(`The ${name} backend is not built for ${target}${musl ? '-musl' : ''}`);
}

export function loadAddon(name: BackendName, prebuilds: URL): Addon {
  const file = addonPath(name, prebuilds);
  try {
    return createRequire(file)(file) as Addon;
  } catch (cause) {
    const [reason] = (cause as Error).message.split(/\r?\n/);
    throw new Error(`The ${name} backend cannot load: ${reason}`, { cause });
  }
}
