import type { DirectiveGroup } from '../directive.ts';

export const tls = {} satisfies DirectiveGroup;
