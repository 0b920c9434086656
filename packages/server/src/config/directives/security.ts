import type { DirectiveGroup } from '../directive.ts';
import { oneOf } from '../value-types.ts';

const permission = oneOf('no', 'yes', 'local');

export const security = {
  enableDebugCommand: {
    name: 'enable-debug-command',
    summary: 'Whether clients may run DEBUG; local allows those on this machine.',
    type: permission,
    default: 'no',
    access: 'immutable',
  },
  enableProtectedConfigs: {
    name: 'enable-protected-configs',
    summary: 'Whether CONFIG SET may change where files are written.',
    type: permission,
    default: 'no',
    access: 'immutable',
  },
} satisfies DirectiveGroup;
