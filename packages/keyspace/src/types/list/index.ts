export type { ListCursor } from './cursor.ts';
export { Lists, type ListEnd } from './lists.ts';
