import type { Keyspace, Ref, ValueType } from '@tiny-redis/keyspace/internal';
import type { RdbValue } from '../record-types.ts';
import { declarationOf } from '../types/registry.ts';

/** Copies a value off the heap into plain data. */
export function plainCollection({ values }: Keyspace, id: ValueType, handle: Ref): RdbValue {
  const type = values.types.at(id);
  const declaration = declarationOf(type);
  return { type: declaration.name, value: declaration.toPlain?.(type.store, handle) } as RdbValue;
}
