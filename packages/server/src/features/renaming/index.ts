import { textOf } from '@tiny-redis/resp/internal';
import { ConfigError, quote } from '../../config/config-error.ts';
import { foldName, type CommandTable } from '../../core/dispatch/command-table.ts';
import type { Command } from '../../core/dispatch/command.ts';
import { TO_AOF } from '../../core/dispatch/effects.ts';
import { toByteString } from '../../base/text/byte-string.ts';
import { defineFeature } from '../../core/feature.ts';
import { directives, type Parts, type Renaming } from './directives.ts';

/** Each line sees the names as those before it left them. A new name is a secret, so no error has it. */
function namesAfter(renamings: readonly Renaming[], table: CommandTable): Map<string, Command> {
  const names = new Map(table.commands.map((command) => [command.name, command]));
  for (const pair of renamings) {
    const [from, to] = pair.map((name) => foldName(toByteString(name)));
    const command = names.get(from);
    if (command === undefined) {
      throw new ConfigError(`No such command in rename-command: ${quote(pair[0])}`);
    }
    names.delete(from);
    // A recent built-in gives way, since the line may be older than it is.
    const holder = names.get(to);
    if (holder !== undefined && !(holder.isRecent && holder.name === to)) {
      throw new ConfigError(`Target command name already exists: rename-command ${command.name}`);
    }
    if (to !== '') names.set(to, command);
  }
  return names;
}

/** Applies `rename-command` to the commands so far. */
function renameCommands(parts: Parts<'commands' | 'config' | 'dispatcher' | 'effects'>): void {
  const { commands, config, dispatcher, effects } = parts;
  if (config.values.renameCommand.length === 0) return;
  const names = namesAfter(config.values.renameCommand, commands);
  commands.offer(names);

  const renamed = new Map([...names].filter(([name, command]) => name !== command.name));
  // The log gets declared names, so that it loads under any renaming. Replicas get a request's own,
  // as Redis's expect, unless they would take it for another command's declared name.
  effects.respell = (word, target) => {
    const name = foldName(textOf(word));
    const command = renamed.get(name);
    if (command === undefined) return undefined;
    if (!commands.isLogged(name)) return target === TO_AOF ? command.name : undefined;
    return dispatcher.current?.replaying ? undefined : command.name;
  };
}

/** `rename-command`, which applies once every command is known. */
export const renaming = defineFeature({
  name: 'renaming',
  directives,
  attach() {},
  prepare: (_, core) => renameCommands(core),
});
