// Compiles one backend's addon against the running Node's headers. See "Building" in the README.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { realpathSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const packages = fileURLToPath(new URL('../..', import.meta.url));
const shared = join(packages, 'ae-backend', 'native');

const SOCKET_LAYER = 'addon addresses arguments descriptors sockets system transfer wakeup';
const BSD = ['darwin', 'freebsd', 'netbsd', 'openbsd'];
const SCANNING = 'scan_list thread_watcher';
/** The C files that each backend adds to the socket layer, on the systems that have it. */
const BACKENDS = {
  epoll: { linux: 'epoll nested_watcher' },
  kqueue: { linux: 'kqueue libkqueue_watch thread_watcher', bsd: 'kqueue nested_watcher' },
  poll: { linux: `poll ${SCANNING}`, bsd: `poll ${SCANNING}` },
  select: { linux: `select ${SCANNING}`, bsd: `select ${SCANNING}` },
};

const words = (text = '') => text.split(/\s+/).filter(Boolean);

function run([command, ...args], options) {
  return spawnSync(command, args, { encoding: 'utf8', ...options });
}

function hostTarget() {
  const musl =
    process.platform === 'linux' && !process.report.getReport().header.glibcVersionRuntime;
  return `${process.platform}-${process.arch}${musl ? '-musl' : ''}`;
}

function findHeaders() {
  const prefix = process.env.npm_config_nodedir || dirname(dirname(realpathSync(process.execPath)));
  const installed = [join(prefix, 'include', 'node')];
  const sourceTree = [join(prefix, 'src'), join(prefix, 'deps', 'uv', 'include')];
  return [installed, sourceTree].find(([folder]) => existsSync(join(folder, 'node_api.h')));
}

function findLibkqueue() {
  const ask = (...query) => run(['pkg-config', ...query, 'libkqueue']);
  const flags = ask('--cflags', '--libs');
  if (flags.status !== 0) return undefined;
  // The library runs a thread of its own, so it must outlast a worker that loaded it.
  const folder = ask('--variable=libdir').stdout.trim();
  return [...words(flags.stdout), `-Wl,-rpath,${folder}`, '-Wl,-z,nodelete'];
}

function linkFlags(platform, arch) {
  if (platform !== 'darwin') return ['-shared'];
  const machine = arch === 'x64' ? 'x86_64' : arch;
  return ['-bundle', '-undefined', 'dynamic_lookup', '-arch', machine, '-mmacosx-version-min=11.0'];
}

function digestOf(command, folders) {
  const hash = createHash('sha256').update(JSON.stringify([process.version, command]));
  for (const folder of folders) {
    for (const file of readdirSync(folder).sort()) hash.update(readFileSync(join(folder, file)));
  }
  return hash.digest('hex');
}

/** Returns the reason if this machine cannot build the addon. A compiler error ends the process. */
function build(name, target) {
  const [platform, arch, libc] = target.split('-');
  const parts = BACKENDS[name][BSD.includes(platform) ? 'bsd' : platform];
  if (!parts) return `${platform} does not have it`;
  const headers = findHeaders();
  if (!headers) return "Node's headers were not found (set npm_config_nodedir)";
  const libraries = name === 'kqueue' && platform === 'linux' ? findLibkqueue() : [];
  if (!libraries) return 'pkg-config finds no libkqueue';

  const root = join(packages, `ae-backend-${name}`);
  const own = join(root, 'native');
  const compiler = words(process.env.CC || 'cc');
  const command = [
    ...compiler,
    ...words('-std=gnu11 -O2 -fPIC -fvisibility=hidden -Wall -Wextra'),
    ...words('-D_GNU_SOURCE -DNAPI_VERSION=8'),
    ...(process.env.CI ? ['-Werror'] : []),
    ...headers.flatMap((folder) => ['-isystem', folder]),
    `-I${shared}`,
    ...words(process.env.CFLAGS),
    ...words(`${parts} ${SOCKET_LAYER}`).map((part) =>
      [own, shared].map((folder) => join(folder, `${part}.c`)).find(existsSync),
    ),
    ...linkFlags(platform, arch),
    ...libraries,
    ...words(process.env.LDFLAGS),
  ];

  const output = join(
    root,
    'prebuilds',
    `${platform}-${arch}`,
    `${name}${libc ? '.musl' : ''}.node`,
  );
  const stamp = join(root, 'node_modules', '.cache', `${target}.digest`);
  const digest = digestOf(command, [shared, own]);
  if (existsSync(output) && existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;

  const probe = run([...compiler, ...words(process.env.CFLAGS), '-E', '-x', 'c', '-'], {
    input: '#include <sys/socket.h>\n',
  });
  if (probe.status !== 0) return `there is no working C compiler (${compiler.join(' ')})`;
  if (!process.env.CC && platform !== 'darwin' && target !== hostTarget()) {
    return `set CC to a compiler for ${target}`;
  }

  // A running process may have the old file mapped, so replace it and never write into it.
  const draft = `${output}.${process.pid}`;
  for (const file of [output, stamp]) mkdirSync(dirname(file), { recursive: true });
  if (run([...command, '-o', draft], { stdio: 'inherit' }).status !== 0) process.exit(1);
  renameSync(draft, output);
  writeFileSync(stamp, digest);
}

const [name, target = hostTarget(), ...extra] = process.argv.slice(2).filter((arg) => arg !== '--');
if (!Object.hasOwn(BACKENDS, name) || !/^\w+-\w+(-musl)?$/.test(target) || extra.length > 0) {
  console.error(`Usage: build-native.js ${Object.keys(BACKENDS).join('|')} [platform-arch[-musl]]`);
  process.exit(2);
}
const reason = build(name, target);
if (reason) console.log(`Not building the ${name} backend: ${reason}.`);
