export type { Dictionaries } from '../packed/dictionaries.ts';
export { Hashes } from './hashes.ts';
