export { RdbError } from './read/rdb-error.ts';
export type {
  AuxRecord,
  FunctionRecord,
  KeyRecord,
  RdbRecord,
  RdbValue,
  StreamConsumerValue,
  StreamGroupValue,
  StreamValue,
} from './read/record-types.ts';
export { readRdb } from './read/records.ts';
export { writeRdb } from './write/records.ts';
