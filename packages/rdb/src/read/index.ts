export { RdbLoader } from './loader.ts';
export {
  checkValue,
  payloadVersion,
  readFunctions,
  restoreValue,
  verifyPayload,
} from './payload.ts';
export { RdbError } from '../input/rdb-error.ts';
export { Unsupported } from './refusals.ts';
