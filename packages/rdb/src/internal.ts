export * from './read/index.ts';
export { RdbEncoder } from './write/encoder.ts';
export { dumpFunctions, dumpValue, PayloadWriter } from './write/payload.ts';
