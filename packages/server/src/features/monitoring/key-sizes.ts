import { HASH, LIST, SET, SORTED_SET, STRING, type Keyspace } from '@tiny-redis/keyspace/internal';
import type { Fields } from '../../core/info.ts';

const SERIES = [
  [STRING, 'strings_sizes'],
  [LIST, 'lists_items'],
  [SET, 'sets_items'],
  [SORTED_SET, 'zsets_items'],
  [HASH, 'hashes_items'],
] as const;

/** The least size in a bin, as in `0`, `512` or `2K`. */
function labelOf(bin: number): string {
  if (bin === 0) return '0';
  const power = bin - 1;
  return `${2 ** (power % 10)}${['', 'K', 'M', 'G'][Math.floor(power / 10)]}`;
}

/** INFO's Keysizes section. */
export function keySizeFields({ databases }: Keyspace): Fields {
  const fields: Fields = {};
  for (const { id, index, size } of databases) {
    if (size === 0) continue;
    for (const [type, name] of SERIES) {
      const bins = [...index.sizes.binsOf(type)].flatMap((keys, bin) =>
        keys === 0 ? [] : [`${labelOf(bin)}=${keys}`],
      );
      if (bins.length > 0) fields[`db${id}_distrib_${name}`] = bins.join(',');
    }
  }
  return fields;
}
