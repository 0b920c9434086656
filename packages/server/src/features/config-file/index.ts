import { reasonOf } from '../../base/reason.ts';
import { serverControl } from '../../commands/server/index.ts';
import { ADMIN_FLAGS, defineCommand } from '../../core/dispatch/command.ts';
import { defineFeature } from '../../core/feature.ts';
import { debug } from '../debug/index.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { toByteString } from '../../base/text/byte-string.ts';
import { rewriteFile } from '../../config/rewrite.ts';
import { manual } from './manual.ts';

/** What concerns the file that the server started from: CONFIG REWRITE, and its INFO field. */
export const configFile = defineFeature({
  name: 'config-file',
  needs: { debug, serverControl },
  manual,
  attach({ commands, config, info, log }, { debug }) {
    const rewrite = (all: boolean): void => {
      if (config.file === undefined) {
        throw new CommandError('ERR The server is running without a config file');
      }
      try {
        rewriteFile(config, config.file, { all });
      } catch (error) {
        log.warning(`CONFIG REWRITE failed: ${reasonOf(error)}`);
        throw new CommandError(`ERR Rewriting config file: ${toByteString(reasonOf(error))}`);
      }
      log.notice('CONFIG REWRITE executed with success.');
    };

    commands.add('server', [
      defineCommand({
        name: 'config|rewrite',
        summary: 'Stores the current settings in the file that the server started from.',
        since: '2.8.0',
        arity: 2,
        flags: ADMIN_FLAGS,
        tips: ['request_policy:all_nodes', 'response_policy:all_succeeded'],
        run({ reply }) {
          rewrite(false);
          reply.ok();
        },
      }),
    ]);
    debug.add({
      name: 'config-rewrite-force-all',
      summary: 'Acts as CONFIG REWRITE, and writes the defaults too.',
      takes: [0, 0],
      run({ reply }) {
        rewrite(true);
        reply.ok();
      },
    });
    info.add('Server', () => ({ config_file: toByteString(config.file ?? '') }));
  },
});
