import type { Waits } from '../../commands/blocking/waits.ts';
import type { Connection } from '../../core/network/connection.ts';
import type { PubSub } from '../pubsub/pubsub.ts';
import type { Tracking } from '../tracking/tracking.ts';
import type { Watches } from '../transactions/watches.ts';

export interface Registries {
  readonly watches: Watches;
  readonly tracking: Tracking;
  readonly pubsub: PubSub;
  readonly waits: Waits;
}

/** Its buffer, the places of its arguments, and the copy of a request that waits. */
export function inputBytes({ input, parser, client }: Connection): number {
  const waiting = client.suspended ? client.args.view.byteLength : 0;
  return input.view.byteLength + parser.bounds.byteLength + waiting;
}

/** The memory that closing a connection would free, beside the fixed size of its objects. */
export function footprint(connection: Connection, registries: Registries): number {
  const { client, replyBuffers } = connection;
  const { pubsub, watches, tracking, waits } = registries;
  const names =
    pubsub.bytesOf(client) +
    watches.bytesOf(client) +
    tracking.bytesOf(client) +
    waits.bytesOf(client);
  const queued = client.queued?.bytes ?? 0;
  return inputBytes(connection) + replyBuffers.bytes + queued + names;
}
