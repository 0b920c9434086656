import type { DirectiveGroup } from '../directive.ts';

export const trace = {} satisfies DirectiveGroup;
