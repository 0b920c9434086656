import { ConfigError } from '../../config/config.ts';
import { passwordOf } from '../addresses.ts';
import { configOf, type ServerOptions } from '../options.ts';
import type { ClusterOptions, SingleServerOption } from './types.ts';

/** Every pair of nodes takes four of the process's descriptors. */
const MAX_NODES = 50;
const PORTS = ['port', 'tlsPort', 'httpPort'] as const;

const OWN_PORTS = 'each node announces its own ports';
const REFUSED: Record<SingleServerOption, string> = {
  clusterAnnounceBusPort: OWN_PORTS,
  clusterAnnouncePort: OWN_PORTS,
  clusterAnnounceTlsPort: OWN_PORTS,
  clusterConfigFile: 'it keeps no files',
  clusterEnabled: 'its nodes are always in cluster mode',
  clusterPort: 'each node takes a free port for the bus',
  dir: 'it keeps no files',
  replicaof: "give 'replicas'",
  unixsocket: 'redirects name ports',
};

/** Other tools' words for the cluster's own options. */
const MEANT: Record<string, string> = {
  masters: 'primaries',
  nodes: 'primaries',
  primary: 'primaries',
  primarys: 'primaries',
  shards: 'primaries',
  clusterReplicas: 'replicas',
  slaves: 'replicas',
};

function checkNames(given: object): void {
  for (const [key, value] of Object.entries(given)) {
    if (value === undefined) continue;
    if (Object.hasOwn(REFUSED, key)) {
      throw new ConfigError(`A cluster takes no '${key}': ${REFUSED[key as SingleServerOption]}`);
    }
    if (Object.hasOwn(MEANT, key)) {
      throw new ConfigError(`Unknown setting '${key}'. The nearest valid name is ${MEANT[key]}.`);
    }
  }
}

function checkCount(name: string, count: number, least: number): void {
  if (Number.isInteger(count) && count >= least) return;
  throw new RangeError(`'${name}' must be a whole number, at least ${least}`);
}

/** Each node's options. A mistake throws an error of one line. */
export function nodeOptionsOf(options: ClusterOptions): {
  primaries: number;
  nodes: ServerOptions[];
} {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError('createCluster takes options, such as { primaries: 3, replicas: 1 }');
  }
  const { primaries = 3, replicas = 0, ...given } = options;
  checkNames(given);
  checkCount('primaries', primaries, 1);
  checkCount('replicas', replicas, 0);
  const count = primaries * (replicas + 1);
  if (count > MAX_NODES) {
    throw new RangeError(`A cluster in one process has at most ${MAX_NODES} nodes, not ${count}`);
  }
  const { values } = configOf(given, ['primaries', 'replicas']);
  const links = 2 * (count - 1) + replicas;
  if (values.maxclients <= links) {
    throw new RangeError(`'maxclients' must be over ${links}, the links of a node with the others`);
  }
  const fixed = PORTS.filter((key) => typeof values[key] === 'number' && values[key] > 0);
  for (const key of fixed) {
    if (Number(values[key]) + count - 1 <= 65535) continue;
    throw new RangeError(`'${key}' is too high for ${count} nodes, whose ports follow each other`);
  }
  const { log } = given;
  const nodes = Array.from({ length: count }, (_, index): ServerOptions => ({
    ...given,
    ...Object.fromEntries(fixed.map((key) => [key, Number(values[key]) + index])),
    clusterEnabled: true,
    clusterPort: 'auto',
    masterauth: given.masterauth ?? passwordOf(values),
    replDisklessSyncDelay: given.replDisklessSyncDelay ?? 0,
    log: log && ((line) => log(`[${index}] ${line}`)),
  }));
  return { primaries, nodes };
}
