import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

/** A server program under test. It takes Redis's flags. */
export interface Subject {
  readonly name: string;
  /** Only a peer is something to beat. Ours under another Node, and the floor, are shown beside. */
  readonly role: 'ours' | 'other node' | 'peer' | 'floor';
  readonly version?: string;
  readonly command: readonly string[];
  /** The URL of the module that embeds it, if it has one. */
  readonly library?: string;
  /** The Node that runs it, if not the benchmark's own. */
  readonly node?: string;
}

type Server = Subject & { readonly version: string };

/** A program as the command line gives it: `[NAME=]PATH`. */
export interface Program {
  readonly name?: string;
  readonly path: string;
}

const OUR_NAME = 'tiny-redis';

// Relative to the bundle, `apps/bench/dist/main.mjs`.
const OUR_BINARY = '../../server/bin/tiny-redis-server.cjs';
// Relative to the binary.
const LIBRARY = '../dist/index.mjs';

/** Each with the folder that `.ci/install-tools` puts it in. */
const USUAL_PEERS = [
  { name: 'Redis', folder: 'redis-8.8', program: 'redis-server' },
  { name: 'Valkey', folder: 'valkey-9.1', program: 'valkey-server' },
];

function bannerOf([program, ...args]: readonly string[]): string | undefined {
  const { status, stdout } = spawnSync(program, [...args, '--version'], { encoding: 'utf8' });
  return status === 0 ? stdout : undefined;
}

function versionIn(banner: string): string {
  return /\d+\.\d+\.\d+/.exec(banner)?.[0] ?? 'unknown';
}

/** The version that a program reports, or `undefined` when it does not run. */
export function versionOf(command: readonly string[]): string | undefined {
  const banner = bannerOf(command);
  return banner === undefined ? undefined : versionIn(banner);
}

/** It goes by the name that it reports, since Valkey may be installed as `redis-server`. */
function findServer(path: string): Server | undefined {
  const isScript = /\.[cm]?js$/.test(path);
  const command = isScript ? [process.execPath, path] : [path];
  const banner = bannerOf(command);
  if (banner === undefined) return undefined;
  const name = /^(\w+) server /.exec(banner)?.[1] ?? basename(path);
  const library = new URL(LIBRARY, pathToFileURL(path));
  const server: Server = { name, role: 'peer', version: versionIn(banner), command };
  return isScript && existsSync(library) ? { ...server, library: library.href } : server;
}

export function findOurs(): Subject {
  const ours = findServer(fileURLToPath(new URL(OUR_BINARY, import.meta.url)));
  if (!ours) throw new Error('The server is not built. Run `npm run build` first.');
  return { ...ours, name: OUR_NAME, role: 'ours' };
}

/** Puts the subject's Node in a command that would run the benchmark's own. */
export function withNodeOf({ node }: Subject, command: readonly string[]): readonly string[] {
  return node !== undefined && command[0] === process.execPath ? command.with(0, node) : command;
}

export function underNode(ours: Subject, { name, path }: Program): Subject {
  const version = versionOf([path]);
  if (version === undefined) throw new Error(`The Node ${JSON.stringify(path)} does not run.`);
  return {
    ...ours,
    name: name ?? `Node ${version.split('.')[0]}`,
    role: 'other node',
    version,
    command: ours.command.with(0, path),
    node: path,
  };
}

/** The newest Redis and the newest Valkey, of those on the PATH and in CI's tools. */
export function findUsualPeers(env: NodeJS.ProcessEnv = process.env): Subject[] {
  const cache = env.XDG_CACHE_HOME ?? join(homedir(), '.cache');
  const tools = env.REDIS_PEERS ?? join(cache, 'tiny-redis');
  return USUAL_PEERS.flatMap(({ name, folder, program }) =>
    [program, join(tools, folder, 'bin', program)]
      .flatMap((path) => findServer(path) ?? [])
      .filter((server) => server.name === name)
      .sort((a, b) => b.version.localeCompare(a.version, 'en', { numeric: true }))
      .slice(0, 1),
  );
}

/** Peers that report the same name are told apart by their versions. */
export function findPeers(programs: readonly Program[]): Subject[] {
  const servers = programs.map(({ path }) => {
    const server = findServer(path);
    if (!server) throw new Error(`The peer ${JSON.stringify(path)} does not answer --version.`);
    return server;
  });
  return servers.map((server, index) => {
    const shared = servers.some((other) => other !== server && other.name === server.name);
    const name =
      programs[index].name ?? (shared ? `${server.name} ${server.version}` : server.name);
    return { ...server, name };
  });
}

/** Figures are kept by name. */
export function checkNames(subjects: readonly Subject[]): void {
  const names = subjects.map(({ name }) => name);
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  if (twice === undefined) return;
  throw new Error(`Two servers are called ${JSON.stringify(twice)}. Name one, as in NAME=PATH.`);
}
