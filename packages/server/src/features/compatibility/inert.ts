import type { Directive } from '../../config/directive.ts';
import { INT32_MAX, integer, string, type ValueType } from '../../config/value-types.ts';

export const THREADS = 'commands run on one thread, and Node places its own.';
export const ALLOCATOR = 'the server has its own allocator, and never forks.';
export const PACING = 'the server paces this work by itself.';
export const CHECKED = 'what RESTORE and files bring in is always checked.';
export const LOOKS = 'there is no logo, process title or start-up check to adjust.';
export const DEBUGGING = "it serves the debugging of Redis's own code.";
export const MODULES = 'no module is loaded from a file.';

export const FIXED = { access: 'immutable' } as const;
export const HIDDEN = { hidden: true } as const;

export const text = string('<text>');
export const count = integer(0, Number.MAX_SAFE_INTEGER);
export const delay = integer(-INT32_MAX - 1, INT32_MAX);
export const port = integer(0, 65535);

export function inert<T>(
  name: string,
  type: ValueType<T>,
  initial: string,
  reason: string,
  traits: Partial<Directive<T>> = {},
): Directive<T> {
  return {
    name,
    summary: `Has no effect: ${reason}`,
    type,
    default: initial,
    access: 'mutable',
    ...traits,
  };
}
