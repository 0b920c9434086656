import type { Rights } from './rights.ts';

export const DEFAULT_USER = 'default';

/** Clients hold on to their user, so new rights reach them all at once. */
export interface User {
  /** A byte string. */
  readonly name: string;
  rights: Rights;
}
