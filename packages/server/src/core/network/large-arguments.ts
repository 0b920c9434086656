/** Where the middle of a large argument is read to, and how much of it at a time. */
import type { Connection } from './connection.ts';

/** A client that is halfway through an argument of this size is read into its own buffer. */
const LARGE_ARGUMENT = 2048;
/** What follows a large argument is most likely another, so this much more is read with it. */
const READ_AHEAD = 64 * 1024;
/** With less room than this, a buffer is worth growing. */
const LEAST_ROOM = 32 * 1024;
/** The most to read at once, and about the most in a client's turn. */
export const LARGE_TURN_BYTES = 1024 * 1024;

/** A larger block is new memory each time, whose page faults cost more than a copy. */
const MOST_LODGED = 2 * 1024 * 1024 - 8 * 1024;
/** What may stand before a value in its block, and the room after it: options, or the next header. */
const MOST_BEFORE = 4096;
const ROOM_AFTER = 160;
/** A block may be so many times what its client has sent. */
const TRUST = 64;

/** A length that is only announced earns no buffer. */
export function isInLargeArgument({ parser, input, state }: Connection): boolean {
  if (parser.missing === 0 || state !== 'open') return false;
  return (
    parser.awaitedLength >= LARGE_ARGUMENT && input.length + input.lastLodged >= LARGE_ARGUMENT
  );
}

export function isInHugeArgument(connection: Connection): boolean {
  return isInLargeArgument(connection) && connection.parser.awaitedLength >= READ_AHEAD;
}

function bytesBefore({ parser, input }: Connection): number {
  return input.length + parser.missing - parser.awaitedLength;
}

/** Whether the argument may be a string to store, which can then stay where it has been read. */
function deservesBlock(connection: Connection): boolean {
  const { awaitedLength } = connection.parser;
  const { length, lastLodged } = connection.input;
  if (awaitedLength < READ_AHEAD || awaitedLength > MOST_LODGED) return false;
  return bytesBefore(connection) <= MOST_BEFORE && awaitedLength <= TRUST * (length + lastLodged);
}

/** Makes room in the connection's input, and returns how many bytes to read into it. */
export function prepareLargeRead(connection: Connection): number {
  const { input, parser, client } = connection;
  const { missing } = parser;
  if (deservesBlock(connection)) {
    if (input.borrowed === 0) input.lodge(client.db.values.blobs, missing + ROOM_AFTER);
    return Math.min(input.room, missing + ROOM_AFTER, LARGE_TURN_BYTES);
  }
  // An argument that dwarfs the read-ahead is read to its end, so that nothing is left to move.
  const ahead = parser.awaitedLength < READ_AHEAD && client.authenticated ? READ_AHEAD : 0;
  // Asking for the full room at every read would move a request that trickles in each time.
  if (input.start > 0 || input.room < Math.min(missing, LEAST_ROOM)) {
    // Growing by at least the earlier arguments keeps the copying linear when there are many.
    const expected = Math.max(missing + LEAST_ROOM, bytesBefore(connection));
    input.reserve(Math.min(missing + ahead, READ_AHEAD), expected);
  }
  return Math.min(input.room, missing + ahead, LARGE_TURN_BYTES);
}
