import type { RegisteredType } from '@tiny-redis/keyspace/internal';
import { TYPE_MODULE, TYPE_MODULE_PRERELEASE } from '../format.ts';
import type { Parse } from '../input/input.ts';
import { RdbError } from '../input/rdb-error.ts';
import { readModuleId } from '../types/module-id.ts';
import { declarationOf, findType } from '../types/registry.ts';
import type { ValueBuilder } from '../types/value-builder.ts';
import { fieldExpiryError, moduleError } from './refusals.ts';

const FIRST_FIELD_EXPIRY_TYPE = 22;
const LAST_FIELD_EXPIRY_TYPE = 25;

/** The parser of any kind of record but a string. It throws at once if no type loads that kind. */
export function collectionParser(builder: ValueBuilder, record: number): Parse {
  const type = findType(builder.keyspace, ({ records }) => records.includes(record));
  if (type !== undefined) return load(builder, type, record);
  if (record === TYPE_MODULE || record === TYPE_MODULE_PRERELEASE)
    return loadModule(builder, record);
  if (record >= FIRST_FIELD_EXPIRY_TYPE && record <= LAST_FIELD_EXPIRY_TYPE)
    throw fieldExpiryError();
  throw new RdbError(`unknown value type ${record}`);
}

function load(builder: ValueBuilder, type: RegisteredType, form: number): Parse {
  builder.type = type.id;
  return declarationOf(type).load(type.store, builder, form);
}

function* loadModule(builder: ValueBuilder, record: number): Parse {
  const { name, version } = yield* readModuleId(builder.input);
  const type = findType(builder.keyspace, ({ moduleName }) => moduleName === name);
  if (type === undefined || record !== TYPE_MODULE) throw moduleError('a value', name);
  yield* load(builder, type, version);
}
