// What each addon is made of, where it goes, and the record beside it of how it was built.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const scripts = fileURLToPath(new URL('.', import.meta.url));
const packages = join(scripts, '../..');
export const sharedSources = join(packages, 'ae-backend', 'native');

const SOCKET_LAYER =
  'addon addresses arguments descriptors notice sockets system transfer waiting_thread wakeup';
const BSD = ['darwin', 'freebsd', 'netbsd', 'openbsd'];
const SCANNING = 'scan_list thread_watcher';
/** The C files that each backend adds to the socket layer, on the systems that have it. */
const BACKENDS = {
  epoll: { linux: 'epoll nested_watcher' },
  kqueue: { linux: 'kqueue libkqueue_watch thread_watcher', bsd: 'kqueue nested_watcher' },
  poll: { linux: `poll ${SCANNING}`, bsd: `poll ${SCANNING}` },
  select: { linux: `select ${SCANNING}`, bsd: `select ${SCANNING}` },
};

export const backendNames = Object.keys(BACKENDS);

export function hostTarget() {
  const musl =
    process.platform === 'linux' && !process.report.getReport().header.glibcVersionRuntime;
  return `${process.platform}-${process.arch}${musl ? '-musl' : ''}`;
}

/** One backend's addon for one `<platform>-<arch>[-musl]`. */
export class Addon {
  constructor(name, target) {
    this.name = name;
    this.target = target;
    [this.platform, this.arch, this.libc] = target.split('-');
    this.root = join(packages, `ae-backend-${name}`);
    this.file = `prebuilds/${this.platform}-${this.arch}/${name}${this.libc ? '.musl' : ''}.node`;
    this.path = join(this.root, this.file);
  }

  /** Those of this backend that lie in its package, for any target. */
  static built(name) {
    const folder = join(packages, `ae-backend-${name}`, 'prebuilds');
    if (!existsSync(folder)) return [];
    return readdirSync(folder)
      .flatMap((target) => [new Addon(name, target), new Addon(name, `${target}-musl`)])
      .filter(({ path }) => existsSync(path));
  }

  /** The C files, or `undefined` if the platform lacks this backend. */
  sources() {
    const parts = BACKENDS[this.name][BSD.includes(this.platform) ? 'bsd' : this.platform];
    if (!parts) return undefined;
    return `${parts} ${SOCKET_LAYER}`.split(' ').map((part) => {
      const own = join(this.root, 'native', `${part}.c`);
      return existsSync(own) ? own : join(sharedSources, `${part}.c`);
    });
  }

  #digest() {
    const hash = createHash('sha256');
    for (const folder of [scripts, sharedSources, join(this.root, 'native')]) {
      for (const file of readdirSync(folder).sort()) hash.update(readFileSync(join(folder, file)));
    }
    return hash.digest('hex');
  }

  /** `{ release }` or `{ command }` if today's sources gave the addon, `{ failure }`, or `{}`. */
  record() {
    try {
      const { digest, ...record } = JSON.parse(readFileSync(`${this.path}.json`, 'utf8'));
      return digest === this.#digest() && (record.failure || existsSync(this.path)) ? record : {};
    } catch {
      return {};
    }
  }

  setRecord(record) {
    mkdirSync(dirname(this.path), { recursive: true });
    writeFileSync(`${this.path}.json`, JSON.stringify({ digest: this.#digest(), ...record }));
  }

  remove() {
    for (const file of [this.path, `${this.path}.json`]) rmSync(file, { force: true });
  }
}
