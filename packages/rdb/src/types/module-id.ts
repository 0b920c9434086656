/** A module's data starts with its id: nine characters of six bits, then a version of ten. */
import type { Int64 } from '@tiny-redis/keyspace/internal';
import { wideLengthFrom, type Input, type Parse } from '../input/input.ts';

const NAME_CHARACTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';

export function nameOf(bits: bigint, characters: number): string {
  let name = '';
  for (let shift = BigInt(characters - 1) * 6n; shift >= 0n; shift -= 6n) {
    name += NAME_CHARACTERS[Number((bits >> shift) & 63n)];
  }
  return name;
}

export function* readModuleId(input: Input): Parse<{ name: string; version: number }> {
  const id = BigInt(yield* wideLengthFrom(input));
  return { name: nameOf(id >> 10n, 9), version: Number(id & 1023n) };
}

/** What the `save` of a module's type writes first, with `Output.counter`. */
export function moduleId(name: string, version: number): Int64 {
  let id = 0n;
  for (const character of name) id = (id << 6n) | BigInt(NAME_CHARACTERS.indexOf(character));
  return BigInt.asIntN(64, (id << 10n) | BigInt(version));
}
