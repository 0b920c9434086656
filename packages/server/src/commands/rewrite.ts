import type { Client } from '../core/dispatch/client.ts';
import type { Args } from '../core/dispatch/args.ts';

/** Propagates a request in place of the running command, without a list of its arguments. */
export function propagateInstead(
  { db, effects }: Pick<Client, 'db' | 'effects'>,
  request: Args,
): void {
  effects.propagation = 'never';
  effects.addAsSent(db.id, request);
}
