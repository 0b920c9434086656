import type { DirectiveGroup } from '../directive.ts';

export const observability = {} satisfies DirectiveGroup;
