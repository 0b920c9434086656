import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'module|list module|load module|loadex module|unload': 'O(1)',
});
