import type { Connection } from '../clients/connection.ts';
import type { Tracking } from '../tracking/tracking.ts';
import type { Watches } from '../transactions/watches.ts';

/** An estimate of what a subscription, watched key or tracked prefix takes in V8's tables. */
const REGISTRATION_BYTES = 128;

export interface Registries {
  readonly watches: Watches;
  readonly tracking: Tracking;
}

/** Its buffer, the places of its arguments, and the copy of a request that waits. */
export function inputBytes({ input, parser, client }: Connection): number {
  const waiting = client.suspended ? client.args.view.byteLength : 0;
  return input.view.byteLength + parser.bounds.byteLength + waiting;
}

/** The memory that closing a connection would free, beside the fixed size of its objects. */
export function footprint(connection: Connection, { watches, tracking }: Registries): number {
  const { client, replyBuffers } = connection;
  const prefixes = tracking.of(client)?.prefixes.size ?? 0;
  const registrations = client.subscriptions + watches.countFor(client) + prefixes;
  const queued = client.transaction?.bytes ?? 0;
  return inputBytes(connection) + replyBuffers.bytes + queued + registrations * REGISTRATION_BYTES;
}
