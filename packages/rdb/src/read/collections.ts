import type { RegisteredType } from '@tiny-redis/keyspace/internal';
import { FIRST_DIVIDED_TYPE, TYPE_MODULE, TYPE_MODULE_PRERELEASE } from '../format.ts';
import type { Parse } from '../input/input.ts';
import { RdbError } from '../input/rdb-error.ts';
import { readModuleId } from '../types/module-id.ts';
import { declarationOf, findType } from '../types/registry.ts';
import type { ValueBuilder } from '../types/value-builder.ts';
import { moduleError, Unsupported } from './refusals.ts';

/** A type up to here may be a later release's. A higher one is damage, and no key follows it. */
const LAST_LIKELY_TYPE = 63;

/** The parser of any kind of record but a string. It throws `Unsupported` if no type loads that. */
export function collectionParser(builder: ValueBuilder, record: number): Parse {
  const valkeys = record >= FIRST_DIVIDED_TYPE && builder.input.dialect === 'valkey';
  const type = findType(builder.keyspace, ({ records, valkeyRecords }) =>
    Boolean((valkeys ? valkeyRecords : records)?.includes(record)),
  );
  if (type !== undefined) return load(builder, type, record);
  if (record === TYPE_MODULE || record === TYPE_MODULE_PRERELEASE)
    return loadModule(builder, record);
  if (record > LAST_LIKELY_TYPE) throw new RdbError(`unknown value type ${record}`);
  return refuse(new Unsupported(`unknown value type ${record}`));
}

// eslint-disable-next-line require-yield
function* refuse(refusal: Unsupported): Parse {
  throw refusal;
}

function load(builder: ValueBuilder, type: RegisteredType, form: number): Parse {
  builder.type = type.id;
  return declarationOf(type).load(type.store, builder, form);
}

function* loadModule(builder: ValueBuilder, record: number): Parse {
  const { name, version } = yield* readModuleId(builder.input);
  const type = findType(builder.keyspace, ({ moduleName }) => moduleName === name);
  if (type === undefined || record !== TYPE_MODULE || builder.refusedTypes.includes(name))
    throw moduleError('a value', name);
  yield* load(builder, type, version);
}
