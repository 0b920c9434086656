/** On Windows, `npm` and most other tools from npm are batch files, which only `cmd.exe` can run. */
import type { SpawnOptions } from 'node:child_process';
import { statSync } from 'node:fs';
import { win32 } from 'node:path';

export interface Launch {
  readonly file: string;
  readonly args: string[];
  readonly options: SpawnOptions;
}

/** `cmd.exe` expands `%NAME%` even in quotes, but does not look again at what it put there. */
const PERCENT = 'TINY_REDIS_PERCENT';

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function variable(env: NodeJS.ProcessEnv, name: string): string | undefined {
  return Object.entries(env).find(([key]) => key.toUpperCase() === name)?.[1];
}

/** Looks as `cmd.exe` does: here and then along PATH, with each ending of PATHEXT. */
function find(name: string, env: NodeJS.ProcessEnv, exists: typeof isFile): string | undefined {
  const endings = (variable(env, 'PATHEXT') ?? '').match(/\.(com|exe|bat|cmd)\b/gi);
  // Beside `npm.cmd` lies `npm`, a script for other systems.
  const names = /\.(com|exe|bat|cmd)$/i.test(name)
    ? [name]
    : (endings ?? ['.com', '.exe', '.bat', '.cmd']).map((ending) => name + ending);
  if (/[\\/:]/.test(name)) return names.map((one) => win32.normalize(one)).find(exists);
  const here = variable(env, 'NODEFAULTCURRENTDIRECTORYINEXEPATH') === undefined ? ['.'] : [];
  const path = (variable(env, 'PATH') ?? '').replaceAll('"', '').split(';').filter(Boolean);
  return [...here, ...path]
    .flatMap((folder) => names.map((one) => win32.resolve(folder, one)))
    .find(exists);
}

/**
 * A word that `cmd.exe` leaves alone, both now and when the batch file hands it to a program. A
 * quote is doubled, so that nothing is ever outside of quotes.
 */
function quote(word: string): string {
  if (/[\r\n]/.test(word)) throw new Error('A batch file cannot be given a line break');
  if (/^[\w#$*+\-./:?@\\]+$/.test(word)) return word;
  const escaped = word.replace(/(\\*)("|$)/g, '$1$1$2$2').replaceAll('%', `%${PERCENT}%`);
  return `"${escaped}"`;
}

export function windowsLaunch(
  [name, ...args]: readonly string[],
  env: NodeJS.ProcessEnv,
  exists = isFile,
): Launch {
  const file = find(name, env, exists) ?? name;
  if (!/\.(bat|cmd)$/i.test(file)) return { file, args, options: { env } };
  if (!exists(file)) throw Object.assign(new Error('No such file'), { code: 'ENOENT' });
  const line = [file, ...args].map(quote).join(' ');
  return {
    file: variable(env, 'COMSPEC') ?? 'cmd.exe',
    args: ['/d', '/v:off', '/s', '/c', `"${line}"`],
    options: {
      env: line.includes('%') ? { ...env, [PERCENT]: '%' } : env,
      windowsVerbatimArguments: true,
    },
  };
}
