export type { ListCursor } from './cursor.ts';
export { DEFAULT_PLAIN_THRESHOLD, Lists, type ListEnd } from './lists.ts';
