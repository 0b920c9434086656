import type { DirectiveGroup } from '../directive.ts';
import { existingDirectory, oneOf, yesNo } from '../value-types.ts';

export const files = {
  dir: {
    name: 'dir',
    summary: "The directory for the server's files; it must exist.",
    type: existingDirectory,
    default: '.',
    access: 'protected',
  },
  rdbcompression: {
    name: 'rdbcompression',
    summary: 'Whether long strings in a snapshot are compressed.',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
  },
  enableProtectedConfigs: {
    name: 'enable-protected-configs',
    since: '7.0',
    summary: 'Whether CONFIG SET may change where files are written.',
    type: oneOf('no', 'yes', 'local'),
    default: 'no',
    access: 'immutable',
  },
} satisfies DirectiveGroup;
