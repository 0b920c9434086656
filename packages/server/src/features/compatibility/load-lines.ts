import { reasonOf } from '../../base/reason.ts';
import type { Config } from '../../config/config.ts';
import { moduleFile } from '../../config/directives/modules.ts';
import type { CoreParts } from '../../core/core.ts';

/** A directive that has been given a value of its own wins over the argument. */
function applyArgument(config: Config, file: string, word: string, text?: string): void {
  const directive = config.schema.directives.find(
    ({ module, moduleArgument, name }) =>
      module === file && (moduleArgument === word.toUpperCase() || name === word.toLowerCase()),
  );
  if (directive === undefined) throw new Error('the module has no such argument');
  if (text === undefined) throw new Error('it has no value');
  const { name, key, type } = directive;
  const value = (config.values as Record<string, unknown>)[key];
  if (value === type.parse(directive.default)) config.set([[name, text]]);
}

/** Turns the arguments of `loadmodule` into settings, and warns of what a line asks for in vain. */
export function applyLoadLines(parts: CoreParts<'commands' | 'config' | 'log'>): void {
  const { commands, config, log } = parts;
  for (const line of config.values.loadmodule) {
    const [path, ...words] = line;
    const module = [...commands.modules.loaded].find(({ file }) => file === moduleFile(line));
    if (module === undefined) {
      log.warning(`The module ${path} is not loaded, so its commands are unknown.`);
      continue;
    }
    for (let i = 0; i < words.length; i += 2) {
      try {
        applyArgument(config, module.file, words[i], words[i + 1]);
      } catch (error) {
        log.warning(`The argument ${words[i]} of ${path} is passed over: ${reasonOf(error)}`);
      }
    }
  }
}
