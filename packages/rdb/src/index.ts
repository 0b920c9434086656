export { RdbError } from './input/rdb-error.ts';
export type {
  ArrayValue,
  AuxRecord,
  FunctionRecord,
  KeyRecord,
  RdbRecord,
  RdbValue,
  StreamConsumerValue,
  StreamGroupValue,
  StreamValue,
} from './record-types.ts';
export { readRdb } from './read/records.ts';
export { writeRdb } from './write/records.ts';
