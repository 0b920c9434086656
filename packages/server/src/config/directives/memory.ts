import type { DirectiveGroup } from '../directive.ts';

export const memory = {} satisfies DirectiveGroup;
