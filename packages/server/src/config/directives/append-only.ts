import type { DirectiveGroup } from '../directive.ts';

export const appendOnly = {} satisfies DirectiveGroup;
