import { defineFeature } from '../../core/feature.ts';
import { connection } from '../connection/index.ts';
import { KeyWaits } from './key-waits.ts';
import { manual } from './manual.ts';
import { unblockCommand } from './unblock.ts';
import { Waits } from './waits.ts';

/** Lets a command wait, for keys or for anything else. */
export const blocking = defineFeature({
  name: 'blocking',
  needs: { connection },
  manual,
  attach(core) {
    const waits = new Waits(core);
    core.commands.add('connection', [unblockCommand(waits, core.clients)]);
    return { waits, keyWaits: new KeyWaits(waits, core) };
  },
});
