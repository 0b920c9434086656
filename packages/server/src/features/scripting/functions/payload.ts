/** What FUNCTION RESTORE takes. */
import type { Slice } from '@tiny-redis/keyspace/internal';
import {
  BASE_VERSION,
  dumpFunctions,
  payloadVersion,
  RdbError,
  readFunctions,
  verifyPayload,
} from '@tiny-redis/rdb/internal';
import { textOf } from '@tiny-redis/resp/internal';
import type { Client } from '../../../core/dispatch/client.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';

/** The causes that Redis names to the client. */
const NAMED_CAUSES = ['Pre-GA function format not supported', 'given type is not a function'];

/** Each source holds until the next is asked for. */
export function* decodePayload(payload: Slice): Generator<Slice, void> {
  if (!verifyPayload(payload))
    throw new CommandError('ERR DUMP payload version or checksum are wrong');
  try {
    yield* readFunctions(payload);
  } catch (error) {
    if (!(error instanceof RdbError)) throw error;
    const named = NAMED_CAUSES.includes(error.message);
    throw new CommandError(`ERR ${named ? error.message : 'Failed loading library payload'}`);
  }
}

/** Libraries have one form in every version, so a newer payload is sent on as one that all take. */
export function propagateRestore({ args, db, effects }: Client): void {
  if (payloadVersion(args.at(2)) <= BASE_VERSION) return;
  const sources = Array.from(decodePayload(args.at(2)), (source) => textOf(source));
  effects.rewrite(db, [args.at(0), args.at(1), dumpFunctions(sources), ...args.from(3)]);
}
