import { defineFeature } from '../../core/feature.ts';
import { blocking } from '../blocking/index.ts';
import { commandCommands } from './command.ts';
import { configCommands } from './config.ts';
import { manual } from './manual.ts';
import { reportProcess } from './process-info.ts';
import { serverCommands } from './server.ts';
import { shutdownCommand } from './shutdown.ts';
import { reportTraffic } from './traffic-info.ts';

/** INFO, CONFIG, COMMAND, TIME and SHUTDOWN. */
export const serverControl = defineFeature({
  name: 'server',
  needs: { blocking },
  manual,
  attach(core, { blocking }) {
    const { commands } = core;
    reportProcess(core);
    reportTraffic(core);
    commands.add('server', [...serverCommands(core), shutdownCommand(core, blocking.waits)]);
    commands.add('server', [...commandCommands(commands), ...configCommands(core)]);
  },
});
