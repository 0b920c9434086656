export { PathError } from './errors.ts';
export type { Path } from './path.ts';
export { Paths } from './paths.ts';
