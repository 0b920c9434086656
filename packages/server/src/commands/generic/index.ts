import { Hooks } from '../../base/hooks.ts';
import { defineFeature } from '../../core/feature.ts';
import { databaseCommands, selectCommand } from './database.ts';
import { expiryDirectives } from './directives.ts';
import { expiryCommands } from './expiry.ts';
import { keyCommands } from './key.ts';
import { manual } from './manual.ts';
import { objectCommands } from './object.ts';
import { scanCommands } from './scan.ts';

/** The commands for keys of any type, and for whole databases. */
export const generic = defineFeature({
  name: 'generic',
  manual,
  directives: { Expiry: expiryDirectives },
  attach({ commands, config, dispatcher, keyspace }) {
    const onFlushAll = new Hooks<() => void>();
    commands.add('generic', keyCommands(keyspace.databases, dispatcher));
    commands.add('generic', [...expiryCommands, ...scanCommands(keyspace, config.values)]);
    commands.add('generic', objectCommands(keyspace));
    commands.add('connection', [selectCommand(keyspace.databases, dispatcher)]);
    commands.add('server', databaseCommands(keyspace, dispatcher, onFlushAll));
    return { onFlushAll };
  },
});
