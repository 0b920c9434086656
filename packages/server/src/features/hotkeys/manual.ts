import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  hotkeys: 'That of the subcommand.',
  'hotkeys|start hotkeys|stop hotkeys|reset': 'O(1)',
  'hotkeys|get': 'O(1): the keys that are ranked are limited in number.',
});
