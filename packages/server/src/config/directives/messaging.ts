import type { DirectiveGroup } from '../directive.ts';

export const messaging = {} satisfies DirectiveGroup;
