import type { KeyWaits } from './blocking/key-waits.ts';
import type { CoreParts } from '../core/core.ts';
import { addBitmapCommands } from './bitmap/index.ts';
import { addGeoCommands } from './geo/index.ts';
import { addHashCommands } from './hash/index.ts';
import { addHyperLogLogCommands } from './hyperloglog/index.ts';
import { addListCommands } from './list/index.ts';
import { addSetCommands } from './set/index.ts';
import { addSortCommands } from './sort/index.ts';
import { addSortedSetCommands } from './sorted-set/index.ts';
import { addStreamCommands } from './stream/index.ts';

/** Declares the commands of every type but plain strings. */
export function addDataTypes(
  parts: CoreParts<'commands' | 'keyspace' | 'config'>,
  keyWaits: KeyWaits,
): void {
  addHashCommands(parts);
  addSetCommands(parts);
  addListCommands(parts, keyWaits);
  addSortedSetCommands(parts, keyWaits);
  addStreamCommands(parts, keyWaits);
  addBitmapCommands(parts);
  addHyperLogLogCommands(parts);
  addGeoCommands(parts);
  addSortCommands(parts);
}
