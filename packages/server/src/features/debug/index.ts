import { ADMIN_FLAGS, defineCommand } from '../../core/dispatch/command.ts';
import { READS_TEXT } from '../../core/dispatch/js-heap/appetites.ts';
import { defineFeature } from '../../core/feature.ts';
import { upkeep } from '../../core/upkeep/index.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { controlSubcommands } from './controls.ts';
import { dataSubcommands } from './data.ts';
import { directives } from './directives.ts';
import { manual } from './manual.ts';
import { sampleSubcommands } from './samples.ts';
import { DebugSubcommands } from './subcommands.ts';

const REFUSAL =
  'ERR DEBUG command not allowed. If the enable-debug-command option is set to "local", you can run it from a local connection, otherwise you need to set this option in the configuration file, and then restart the server.';

/** DEBUG. It gives its subcommands to other features, for them to add theirs. */
export const debug = defineFeature({
  name: 'debug',
  needs: { upkeep },
  directives,
  manual,
  attach(parts, { upkeep: jobs }) {
    const subcommands = new DebugSubcommands();
    subcommands.add(
      ...controlSubcommands(parts, jobs),
      ...dataSubcommands(parts),
      ...sampleSubcommands(parts),
    );
    const command = defineCommand({
      name: 'debug',
      summary: 'Inspects and steers the server, for tests.',
      appetite: READS_TEXT,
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
    parts.commands.add('server', [command]);
    return subcommands;
  },
});
