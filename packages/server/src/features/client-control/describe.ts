import type { Authority } from '../../core/dispatch/authority.ts';
import type { Client, ClientSlot } from '../../core/dispatch/client.ts';
import type { Sharding } from '../../core/dispatch/sharding.ts';
import { CHUNK_BYTES } from '../../core/chunk-pool.ts';
import type { Connection } from '../../core/network/connection.ts';
import type { Parts } from './directives.ts';
import { footprint, type Registries } from './footprint.ts';
import type { NoTouch } from './no-touch.ts';

export interface Sources extends Registries {
  readonly isMonitor: (client: Client) => boolean;
  readonly noEvict: ClientSlot<true>;
  readonly noTouch: NoTouch;
}

/** The fields that Redis 6.2 lacks, and the releases that brought them. */
// prettier-ignore
const SINCE: Readonly<Record<string, string | undefined>> = {
  ssub: '7.0', 'multi-mem': '7.0', rbs: '7.0', rbp: '7.0', resp: '7.0',
  'lib-name': '7.2', 'lib-ver': '7.2', watch: '7.4', 'io-thread': '8.0',
  'tot-net-in': '8.2', 'tot-net-out': '8.2', 'tot-cmds': '8.2',
  'omem-shared': '8.8', 'omem-unshared': '8.8', 'read-events': '8.8',
  'avg-pipeline-len-sum': '8.8', 'avg-pipeline-len-cnt': '8.8',
};

function flagsOf(
  client: Client,
  connection: Connection | undefined,
  sources: Sources,
  sharding: Sharding | undefined,
): string {
  const tracker = sources.tracking.of(client);
  const flags = {
    O: sources.isMonitor(client),
    S: client.role === 'replica',
    M: client.role === 'primary',
    P: client.subscriptions > 0,
    x: client.queued !== undefined,
    b: client.suspended,
    t: tracker !== undefined,
    R: tracker?.brokenRedirect,
    B: tracker?.options.broadcast,
    d: sources.watches.isTouched(client),
    c: connection?.state === 'closing',
    A: connection?.state === 'doomed',
    U: connection?.isLocal === true && connection.localAddress.endsWith(':0'),
    r: sharding?.readsFromReplicas(client),
    e: sources.noEvict.get(client),
    T: sources.noTouch.has(client),
  };
  const letters = Object.entries(flags).flatMap(([letter, isSet]) => (isSet ? [letter] : []));
  return letters.join('') || 'N';
}

function argumentBytes({ args, running, suspended }: Client): number {
  return running || suspended ? args.byteLength : 0;
}

/** The oldest chunk of output stands for Redis's fixed buffer, and the others for its list. */
function outputFields({ output }: Client, held: number): Record<string, number> {
  if (output.segmentCount === 0) return { rbs: 0, rbp: 0, obl: 0, oll: 0, omem: 0 };
  const rbs = output.segmentView(0).byteLength;
  const obl = output.segmentLength(0);
  // One large value has a chunk to itself, which Redis would count in the list.
  if (rbs > CHUNK_BYTES) return { rbs: 0, rbp: 0, obl: 0, oll: output.segmentCount, omem: held };
  const rbp = output.segmentStart(0) + obl;
  return { rbs, rbp, obl, oll: output.segmentCount - 1, omem: Math.max(0, held - rbs) };
}

/** A client's line in CLIENT LIST, without the line end. */
export function describeClient(
  client: Client,
  { clients, clock, dispatcher }: Parts<'clients' | 'clock' | 'dispatcher'>,
  sources: Sources,
): string {
  const { pubsub, tracking } = sources;
  const connection = clients.connected.get(client.id);
  const secondsSince = (time = clock.steady): number => Math.floor((clock.steady - time) / 1000);
  const { release, command } = client;
  const output = outputFields(client, connection?.replyBuffers.bytes ?? 0);
  const shared = connection?.replyBuffers.borrowed ?? 0;
  const fields = {
    id: client.id,
    addr: client.link?.address ?? '',
    laddr: client.link?.localAddress ?? '',
    fd: connection?.fd ?? -1,
    name: client.name,
    age: secondsSince(connection?.openedAt),
    idle: secondsSince(connection?.lastActive),
    flags: flagsOf(client, connection, sources, dispatcher.sharding),
    db: client.db.id,
    sub: pubsub.channels.countOf(client),
    psub: pubsub.patterns.countOf(client),
    ssub: pubsub.shardChannels.countOf(client),
    multi: client.queued?.length ?? -1,
    watch: sources.watches.countFor(client),
    qbuf: connection ? Math.max(connection.serving, connection.input.length) : 0,
    'qbuf-free': connection?.input.room ?? 0,
    'argv-mem': argumentBytes(client),
    'multi-mem': client.queued?.bytes ?? 0,
    ...output,
    // Replies are copied, so none shares memory with a value.
    'omem-shared': shared,
    'omem-unshared': Math.max(0, output.omem - shared),
    'tot-mem': connection ? footprint(connection, sources) : 0,
    events: connection ? (connection.congested ? 'rw' : 'r') : '',
    cmd: (release.has('7.0') ? command : (command?.parent ?? command))?.name ?? 'NULL',
    user: userNameOf(client, dispatcher.authority),
    redir: tracking.of(client)?.options.redirect ?? -1,
    resp: client.reply.protocol,
    'lib-name': client.libraryName,
    'lib-ver': client.libraryVersion,
    'io-thread': 0,
    'tot-net-in': connection?.bytesIn ?? 0,
    'tot-net-out': connection?.bytesOut ?? 0,
    'tot-cmds': client.calls,
    'read-events': connection?.reads ?? 0,
    'avg-pipeline-len-sum': connection?.pipelined ?? 0,
    'avg-pipeline-len-cnt': connection?.pipelines ?? 0,
  };
  return Object.entries(fields)
    .filter(([name]) => release.has(SINCE[name] ?? '6.2'))
    .map(([name, value]) => `${name}=${value}`)
    .join(' ');
}

export function userNameOf(client: Client, authority: Authority): string {
  return authority.userNameOf(client) ?? (client.role === 'primary' ? '(superuser)' : 'default');
}
