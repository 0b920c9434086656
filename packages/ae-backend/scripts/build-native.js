// Compiles one backend's addon with this machine's compiler. See "Addons" in CONTRIBUTING.md.
import { Addon, backendNames, hostTarget } from './addons.js';
import { compile, compilerArguments, run, words } from './compile.js';

const { CC, CFLAGS, LDFLAGS, CI } = process.env;

function findLibkqueue() {
  const ask = (...query) => run(['pkg-config', ...query, 'libkqueue']);
  const flags = ask('--cflags', '--libs');
  if (flags.status !== 0) return undefined;
  // The library runs a thread of its own, so it must outlast a worker that loaded it.
  const folder = ask('--variable=libdir').stdout.trim();
  return [...words(flags.stdout), `-Wl,-rpath,${folder}`, '-Wl,-z,nodelete'];
}

function linkFlags({ platform, arch }) {
  if (platform !== 'darwin') return ['-shared'];
  const machine = arch === 'x64' ? 'x86_64' : arch;
  return ['-bundle', '-undefined', 'dynamic_lookup', '-arch', machine, '-mmacosx-version-min=11.0'];
}

function skip({ name }, reason) {
  console.log(`Not building the ${name} backend: ${reason}.`);
}

function build(addon) {
  // An addon that older sources gave must be neither loaded nor packed.
  for (const built of Addon.built(addon.name)) {
    const { release, command } = built.record();
    if (!release && !command) built.remove();
  }

  if (!addon.sources()) return skip(addon, `${addon.platform} does not have it`);
  const record = addon.record();
  if (record.release) return skip(addon, `a release's build of it is in ${addon.file}`);
  const libraries = addon.name === 'kqueue' && addon.platform === 'linux' ? findLibkqueue() : [];
  if (!libraries) {
    addon.remove();
    return skip(addon, 'pkg-config finds no libkqueue');
  }

  const compiler = words(CC || 'cc');
  const command = [
    ...compiler,
    ...compilerArguments(addon),
    ...(CI ? ['-Werror'] : []),
    ...words(CFLAGS),
    ...linkFlags(addon),
    ...libraries,
    ...words(LDFLAGS),
  ];
  const signature = [process.version, ...command].join(' ');
  if (record.command === signature) return;

  const probe = run([...compiler, ...words(CFLAGS), '-E', '-x', 'c', '-'], {
    input: '#include <sys/socket.h>\n',
  });
  if (probe.status !== 0) {
    throw new Error(
      `there is no working C compiler (${[...compiler, ...words(CFLAGS)].join(' ')})`,
    );
  }
  if (!CC && addon.platform !== 'darwin' && addon.target !== hostTarget()) {
    throw new Error(`set CC to a compiler for ${addon.target}`);
  }
  compile(command, addon.path);
  addon.setRecord({ command: signature });
}

const [name, target = hostTarget(), ...extra] = process.argv.slice(2).filter((arg) => arg !== '--');
if (!backendNames.includes(name) || !/^\w+-\w+(-musl)?$/.test(target) || extra.length > 0) {
  console.error(`Usage: build-native.js ${backendNames.join('|')} [platform-arch[-musl]]`);
  process.exit(2);
}

const addon = new Addon(name, target);
try {
  build(addon);
} catch ({ message }) {
  console.error(`The ${name} backend could not be built: ${message}`);
  addon.remove();
  addon.setRecord({ failure: message });
  if (CI) process.exitCode = 1;
}
