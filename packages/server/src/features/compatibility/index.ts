import { defineFeature } from '../../core/feature.ts';
import { reportAbsences } from './absent-info.ts';
import { directives } from './directives.ts';
import { applyLoadLines } from './load-lines.ts';
import { manual } from './manual.ts';
import { moduleCommands, moduleFields } from './module.ts';

/** What clients and files made for Redis ask for, and this server has no use for. */
export const compatibility = defineFeature({
  name: 'compatibility',
  directives,
  manual,
  attach({ commands, info }) {
    commands.add('server', moduleCommands(commands.modules));
    info.add('Modules', () => moduleFields(commands.modules));
    reportAbsences(info);
  },
  prepare: (_, core) => applyLoadLines(core),
});
