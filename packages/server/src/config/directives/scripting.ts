import type { DirectiveGroup } from '../directive.ts';

export const scripting = {} satisfies DirectiveGroup;
