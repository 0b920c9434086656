/** What FUNCTION RESTORE takes. */
import type { Slice } from '@tiny-redis/keyspace/internal';
import { RdbError, readFunctions, verifyPayload } from '@tiny-redis/rdb/internal';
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
