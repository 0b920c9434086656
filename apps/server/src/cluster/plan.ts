/** From a command line to the settings of each node. */
import { basename, resolve } from 'node:path';
import { passwordOf, readArguments, redis, type Settings } from '@tiny-redis/server/internal';
import { refuseLasting, takeShape, type Shape } from '../subcommand-line.ts';
import { checkUnused, findSaved, folderOf, type Saved } from './folders.ts';

const DEFAULTS = { primaries: 3, replicas: 0, port: 7000 };
/** Each is a process of about 50 MB. */
const MAX_NODES = 100;
const MAX_PORT = 65535;
const BUS_PORT_OFFSET = 10000;

/** The first node gets these as they were given, and each further one the next number. */
const LISTENED = ['port', 'tlsPort', 'httpPort', 'clusterPort'] as const;
const ANNOUNCED = [
  'clusterAnnouncePort',
  'clusterAnnounceTlsPort',
  'clusterAnnounceBusPort',
] as const;

type Given = Partial<Settings>;

export interface NodePlan {
  /** The port for clients, by which the user knows the node. */
  readonly port: number;
  readonly settings: Omit<Given, 'daemonize' | 'pidfile' | 'logfile'>;
}

export interface Plan {
  /** In a new cluster, the primaries come first. */
  readonly nodes: readonly NodePlan[];
  /** Undefined for a cluster that resumes, whose nodes know their roles. */
  readonly primaries: number | undefined;
  readonly dir: string | undefined;
  readonly logfile: string;
}

function flagOf(key: string): string {
  return `--${redis.schema.byKey.get(key)!.name}`;
}

function refuseSingular(given: Given): void {
  const { unixsocket, replicaof, clusterConfigFile = '', clusterEnabled = true } = given;
  if (unixsocket) throw new Error('cluster takes no unixsocket, since nodes cannot share one');
  if (replicaof) throw new Error('cluster takes no replicaof. Ask for replicas with --replicas.');
  if (!clusterEnabled) throw new Error("cluster cannot run with cluster-enabled set to 'no'");
  if (clusterConfigFile !== basename(clusterConfigFile)) {
    throw new Error('Each node has a cluster-config-file in its folder, so give only a name');
  }
  if (given.port === 0 && !given.tlsPort) {
    throw new Error('cluster needs a --port or a --tls-port. For free ones, use run --cluster.');
  }
}

function newPorts(first: number, shape: Shape): number[] {
  const { primaries = DEFAULTS.primaries, replicas = DEFAULTS.replicas } = shape;
  const count = primaries * (1 + replicas);
  if (count > MAX_NODES) throw new Error(`cluster starts at most ${MAX_NODES} nodes, not ${count}`);
  return Array.from({ length: count }, (_, index) => first + index);
}

/** Nodes know each other by their ports, so a saved cluster cannot move or change its size. */
function checkAgainst(saved: Saved, dir: string, first: number | undefined, shape: Shape): void {
  const { ports } = saved;
  const { primaries, replicas } = shape;
  // A failover that was cut short leaves one primary too many, so the count of nodes decides.
  const fits =
    (first ?? ports[0]) === ports[0] &&
    (primaries !== undefined && replicas !== undefined
      ? primaries * (1 + replicas) === ports.length && primaries <= saved.primaries
      : (primaries ?? saved.primaries) === saved.primaries &&
        (replicas === undefined || saved.primaries * (1 + replicas) === ports.length));
  if (fits) return;
  throw new Error(
    `${dir} holds another cluster (nodes: ${ports.length}, primaries: ${saved.primaries}, first port: ${ports[0]}). ` +
      'Resume it without --primaries, --replicas and --port, or choose another --dir.',
  );
}

function shifted(first: Given, offset: number): Given {
  const settings = { ...first };
  for (const key of [...LISTENED, ...ANNOUNCED]) {
    const port = first[key];
    if (typeof port !== 'number' || port === 0) continue;
    settings[key] = port + offset;
    if (port + offset > MAX_PORT) {
      throw new Error(`${flagOf(key)} ${port} leaves too few ports for all nodes`);
    }
  }
  return settings;
}

function checkPorts(nodes: readonly NodePlan[]): void {
  const users = new Map<unknown, string>();
  for (const { settings } of nodes) {
    const { port = 0, tlsPort = 0, tlsCluster, clusterPort } = settings;
    const busPort = clusterPort || (tlsCluster ? tlsPort : port) + BUS_PORT_OFFSET;
    if (busPort > MAX_PORT) {
      throw new Error(
        `A node's bus takes its port plus ${BUS_PORT_OFFSET}, which is too high. Choose a lower port, or a --cluster-port.`,
      );
    }
    for (const key of LISTENED) {
      const one = key === 'clusterPort' ? busPort : settings[key];
      if (typeof one !== 'number' || one === 0) continue;
      const other = users.get(one);
      if (other) throw new Error(`The nodes' ${other} and ${flagOf(key)} would both take ${one}`);
      users.set(one, flagOf(key));
    }
  }
}

/** What a cluster on one machine needs in order to work, unless the user says otherwise. */
function defaultsFor({ port, requirepass = '', user = [] }: Given): Given {
  return {
    clusterEnabled: true,
    loglevel: 'warning',
    replDisklessSyncDelay: 0,
    masterauth: passwordOf({ requirepass, user }),
    ...(port === 0 && { tlsCluster: true, tlsReplication: true }),
  };
}

export function planCluster(args: readonly string[]): Plan {
  const { shape, rest } = takeShape(args);
  const { settings } = readArguments<Settings>(redis.schema, rest);
  refuseLasting('cluster', settings);
  refuseSingular(settings);
  const { logfile = '', ...given } = settings;
  const dir = given.dir === undefined ? undefined : resolve(given.dir);
  const portKey = given.port === 0 ? 'tlsPort' : 'port';
  const { clusterConfigFile = 'nodes.conf' } = given;
  const saved = dir && findSaved(dir, clusterConfigFile);
  if (saved) checkAgainst(saved, dir, given[portKey], shape);
  const ports = saved ? saved.ports : newPorts(given[portKey] ?? DEFAULTS.port, shape);
  if (dir && !saved) for (const port of ports) checkUnused(folderOf(dir, port), clusterConfigFile);

  const first = { ...defaultsFor(settings), ...given, [portKey]: ports[0] };
  // The nodes share one file of users, which is not in any of their folders.
  if (first.aclfile) first.aclfile = resolve(dir ?? '.', first.aclfile);
  delete first.daemonize;
  delete first.pidfile;
  const nodes = ports.map((port) => ({
    port,
    settings: { ...shifted(first, port - ports[0]), ...(dir && { dir: folderOf(dir, port) }) },
  }));
  checkPorts(nodes);
  const primaries = saved ? undefined : (shape.primaries ?? DEFAULTS.primaries);
  return { nodes, primaries, dir, logfile };
}
