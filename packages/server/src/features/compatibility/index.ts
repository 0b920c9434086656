import { defineFeature } from '../../core/feature.ts';
import { reportAbsences } from './absent-info.ts';
import { warnOfModules } from './bundled-modules.ts';
import { directives } from './directives.ts';
import { manual } from './manual.ts';
import { moduleCommands } from './module.ts';

/** What clients and files made for Redis ask for, and this server has no use for. */
export const compatibility = defineFeature({
  name: 'compatibility',
  directives,
  manual,
  attach({ commands, info }) {
    commands.add('server', moduleCommands);
    reportAbsences(info);
  },
  prepare: (_, { config, log }) => warnOfModules(config.values.loadmodule, log),
});
