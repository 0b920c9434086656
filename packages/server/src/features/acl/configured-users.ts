import { resolve } from 'node:path';
import { ConfigError, type Config } from '../../config/config.ts';
import { decodeStrictly } from '../../config/file-text.ts';
import { fromByteString, toByteString } from '../../base/text/byte-string.ts';
import { AclFile } from './acl-file.ts';
import { declarationOf, readDeclarations } from './declarations.ts';
import type { Settings } from './directives.ts';
import type { Users } from './users.ts';

function loadLines(lines: readonly string[][], users: Users): string | undefined {
  const declarations = lines.map((line) => {
    const words = line.map(toByteString);
    return { place: `user '${words[0]}'`, words: ['user', ...words] };
  });
  const { declared, faults } = readDeclarations(declarations, users.blank());
  if (faults.length > 0) return faults.join(' ');
  users.replaceAll(declared);
  return undefined;
}

function linesToRewrite(users: Users): string[][] {
  // A needless line for the default user would override a `requirepass` that is edited in later.
  const implied = users.undeclaredDefault().describe().join(' ');
  return users
    .allToWrite()
    .filter((user) => user !== users.default || user.rights.describe().join(' ') !== implied)
    .map((user) => {
      const words = declarationOf(user).slice(1).map(decodeStrictly);
      if (words.every((word) => word !== undefined)) return words;
      throw new ConfigError(
        `user '${fromByteString(user.name)}' is not UTF-8 text, so needs an aclfile`,
      );
    });
}

/** Loads the users of the `user` lines or of the ACL file, and returns that file if there is one. */
export function loadConfiguredUsers(config: Config<Settings>, users: Users): AclFile | undefined {
  const { aclfile, dir, user: lines } = config.values;
  const file = aclfile === '' ? undefined : new AclFile(resolve(dir, aclfile), users);
  if (file !== undefined && lines.length > 0) {
    throw new ConfigError("Users may be declared by 'user' lines or in an 'aclfile', not both");
  }
  const fault = file === undefined ? loadLines(lines, users) : file.load();
  if (fault !== undefined) throw new ConfigError(`Cannot load the users: ${fromByteString(fault)}`);
  config.supplyLines('user', () => (file === undefined ? linesToRewrite(users) : []));
  return file;
}
