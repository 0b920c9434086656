export * from './read/index.ts';
export { RdbEncoder, type EncoderOptions } from './write/encoder.ts';
export { dumpFunctions, dumpValue, PayloadWriter } from './write/payload.ts';
