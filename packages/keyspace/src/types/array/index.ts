export { Arrays, STORED_ARRAY } from './arrays.ts';
export type { ArrayCursor } from './cursor.ts';
export * from './indexes.ts';
