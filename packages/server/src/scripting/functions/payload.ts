/** What FUNCTION DUMP gives and FUNCTION RESTORE takes. Sources are byte strings. */
import { dumpFunctions, RdbError, readFunctions, verifyPayload } from '@tiny-redis/rdb/internal';
import { CommandError } from '../../dispatch/errors.ts';

/** The causes that Redis names to the client. */
const NAMED_CAUSES = ['Pre-GA function format not supported', 'given type is not a function'];

export function encodePayload(sources: readonly string[]): Buffer {
  const { view, start, length } = dumpFunctions(sources);
  return Buffer.from(view.buffer, view.byteOffset + start, length);
}

export function decodePayload({ buffer, byteOffset, length }: Buffer): string[] {
  const payload = { view: new DataView(buffer, byteOffset, length), start: 0, length };
  if (!verifyPayload(payload))
    throw new CommandError('ERR DUMP payload version or checksum are wrong');
  try {
    return readFunctions(payload);
  } catch (error) {
    if (!(error instanceof RdbError)) throw error;
    const named = NAMED_CAUSES.includes(error.message);
    throw new CommandError(`ERR ${named ? error.message : 'Failed loading library payload'}`);
  }
}
