export * from './bits.ts';
export * from './combine.ts';
export * from './fields.ts';
