import { defineFeature } from '../../core/feature.ts';
import { replication } from '../replication/index.ts';
import { directives } from './directives.ts';
import { leaveProcessAlone } from './embedded.ts';

/** The settings that act on a process. The binary applies them, with `createService`. */
export const service = defineFeature({
  name: 'service',
  needs: { replication },
  directives,
  attach(core) {
    if (!core.ownsThread) leaveProcessAlone(core);
  },
});
