import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  debug: { complexity: 'That of the subcommand.', internal: true },
});
