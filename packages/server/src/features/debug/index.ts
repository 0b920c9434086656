import { ADMIN_FLAGS } from '../../commands/server/config.ts';
import type { CoreParts } from '../../core/core.ts';
import type { KeyspaceJobs } from '../../core/upkeep/keyspace-jobs.ts';
import { defineCommand } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { controlSubcommands } from './controls.ts';
import { dataSubcommands } from './data.ts';
import { sampleSubcommands } from './samples.ts';
import { DebugSubcommands } from './subcommands.ts';

const REFUSAL =
  'ERR DEBUG command not allowed. If the enable-debug-command option is set to "local", you can run it from a local connection, otherwise you need to set this option in the configuration file, and then restart the server.';

/** Adds DEBUG, and returns its subcommands for other features to add theirs. */
export function addDebug(
  parts: CoreParts<'commands' | 'config' | 'cron' | 'keyspace' | 'log'>,
  jobs: KeyspaceJobs,
): DebugSubcommands {
  const subcommands = new DebugSubcommands();
  subcommands.add(
    ...controlSubcommands(parts, jobs),
    ...dataSubcommands(parts),
    ...sampleSubcommands(parts),
  );
  const debug = defineCommand({
    name: 'debug',
    summary: 'Inspects and steers the server, for tests.',
    since: '1.0.0',
    syntax: 'subcommand [argument [argument ...]]',
    arity: -2,
    flags: ADMIN_FLAGS,
    guard({ replaying, link }) {
      const permission = parts.config.values.enableDebugCommand;
      if (permission === 'yes' || replaying) return;
      if (permission === 'no' || link?.isLocal === false) throw new CommandError(REFUSAL);
    },
    run: (client) => subcommands.run(client),
  });
  parts.commands.add('server', [debug]);
  return subcommands;
}
