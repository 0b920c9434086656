export { RdbLoader } from './loader.ts';
export { checkValue, readFunctions, restoreValue, verifyPayload } from './payload.ts';
export { RdbError } from '../input/rdb-error.ts';
