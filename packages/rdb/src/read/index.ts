export { RdbLoader } from './loader.ts';
export { checkValue, readFunctions, restoreValue, verifyPayload } from './payload.ts';
export { RdbError } from './rdb-error.ts';
