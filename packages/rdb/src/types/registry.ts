import {
  HASH,
  LIST,
  SET,
  SORTED_SET,
  STREAM,
  STRING,
  type Keyspace,
  type RegisteredType,
  type ValueStore,
  type ValueType,
} from '@tiny-redis/keyspace/internal';
import { BASE_VERSION } from '../format.ts';
import type { DataType } from './data-type.ts';
import { hashType } from './hash.ts';
import { listType } from './list.ts';
import { setType } from './set.ts';
import { sortedSetType } from './sorted-set.ts';
import { streamType } from './stream/index.ts';

/** A keyspace is born with these, and so knows only the stored part of their declarations. */
const NATIVE: Readonly<Partial<Record<ValueType, DataType>>> = {
  [LIST]: listType,
  [SET]: setType,
  [SORTED_SET]: sortedSetType,
  [HASH]: hashType,
  [STREAM]: streamType,
};

/** Gives a keyspace one more type. Its commands take their `id` and `store` from the result. */
export function addDataType<Store extends ValueStore>(
  keyspace: Keyspace,
  declaration: DataType<Store>,
): RegisteredType<Store> {
  const { name, records, moduleName } = declaration;
  const rival = findType(
    keyspace,
    (other) =>
      other.records.some((record) => records.includes(record)) ||
      (moduleName !== undefined && other.moduleName === moduleName),
  );
  if (rival !== undefined) {
    throw new Error(
      `The data types '${rival.declaration.name}' and '${name}' load the same records`,
    );
  }
  return keyspace.values.types.add(declaration);
}

/** For any type but strings. */
export function declarationOf({ id, declaration }: RegisteredType): DataType {
  return NATIVE[id] ?? (declaration as DataType);
}

export function findType(
  { values }: Keyspace,
  matches: (declaration: DataType) => boolean,
): RegisteredType | undefined {
  return values.types.all.find((type) => type.id !== STRING && matches(declarationOf(type)));
}

/** The lowest RDB version that carries all that a keyspace holds now. */
export function versionInUse({ values }: Keyspace): number {
  let version = BASE_VERSION;
  for (const type of values.types.all) {
    if (type.id === STRING) continue;
    version = Math.max(version, declarationOf(type).versionInUse?.(type.store) ?? 0);
  }
  return version;
}
