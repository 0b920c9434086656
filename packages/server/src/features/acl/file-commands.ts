import { reasonOf } from '../../base/reason.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import type { AclFile } from './acl-file.ts';
import type { Parts } from './directives.ts';
import { ADMIN, ON_ALL_NODES } from './user-commands.ts';

const NO_FILE =
  'ERR This Redis instance is not configured to use an ACL file. Start it with aclfile, or keep its users in the configuration file with CONFIG REWRITE.';

export function fileCommands(
  fileOf: () => AclFile | undefined,
  { log, heapGuard }: Parts<'log' | 'heapGuard'>,
): CommandSpec[] {
  function requireFile(): AclFile {
    const file = fileOf();
    if (file === undefined) throw new CommandError(NO_FILE);
    return file;
  }

  const load = defineCommand({
    ...ADMIN,
    name: 'acl|load',
    summary: 'Replaces the users with those of the ACL file, unless it has a fault.',
    arity: 2,
    run({ reply }) {
      const fault = requireFile().load((bytes) => heapGuard.claim(bytes, 'acl|load'));
      if (fault !== undefined) throw new CommandError(`ERR ${fault}`);
      reply.ok();
    },
  });

  const save = defineCommand({
    ...ADMIN,
    name: 'acl|save',
    summary: 'Writes the users to the ACL file.',
    arity: 2,
    tips: ON_ALL_NODES,
    run({ reply }) {
      const file = requireFile();
      try {
        file.save();
      } catch (error) {
        if (error instanceof CommandError) throw error;
        log.warning(`Writing ACL file for ACL SAVE: ${reasonOf(error)}`);
        throw new CommandError(
          'ERR There was an error trying to save the ACLs. Please check the server logs for more information',
          { cause: error },
        );
      }
      reply.ok();
    },
  });

  return [load, save];
}
