/** A short string lies in its entry and has no handle, so these work on its bytes. */
import type { Slice } from '@tiny-redis/keyspace/internal';
import { PIECE_BYTES, type Output, type Steps } from '../output/output.ts';
import type { CommandSink } from './data-type.ts';

export const STRING_DIGEST_TAG = 0;
/** APPEND can make a string longer than any command may be. */
const COMMAND_BYTES = 2 ** 29;

export function saveString(value: Slice, output: Output): Steps | undefined {
  if (value.length > PIECE_BYTES) return output.longString({ ...value });
  output.string(value);
  return undefined;
}

export function rewriteString({ view, start, length }: Slice, commands: CommandSink): void {
  for (let at = 0; at === 0 || at < length; at += COMMAND_BYTES) {
    const piece = { view, start: start + at, length: Math.min(COMMAND_BYTES, length - at) };
    commands.send(at === 0 ? 'SET' : 'APPEND', piece);
  }
}
