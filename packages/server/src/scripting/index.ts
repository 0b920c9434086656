import type { CoreParts } from '../core.ts';
import type { DebugSubcommands } from '../debug/subcommands.ts';
import { humanBytes, type Fields } from '../metrics/info.ts';
import { Engine } from './engine.ts';
import { evalCommands, scriptCommands } from './eval.ts';
import { fcallCommand, functionCommands } from './functions/commands.ts';
import { Libraries } from './functions/libraries.ts';
import { functionReports } from './functions/reports.ts';
import { ScriptCache } from './script-cache.ts';
import { ScriptClient, type ScriptClientParts } from './script-client.ts';
import { Sha1 } from './sha1.ts';
import type { VmParts } from './vm.ts';
import { Watchdog, type WatchdogParts } from './watchdog.ts';

/** The function libraries, as persistence sees them. Sources are byte strings. */
export interface StoredLibraries {
  sources(): string[];
  /** Throws a `CommandError` for a source that does not load, or whose name is taken. */
  load(source: string, replace?: boolean): void;
  flush(): void;
}

function memoryFields(cache: ScriptCache, libraries: Libraries): Fields {
  const evalVm = cache.engine.usedMemory;
  const functionVm = libraries.engine.usedMemory;
  const { all } = libraries;
  const librarySources = all.reduce((sum, { source }) => sum + source.length, 0);
  return {
    used_memory_lua: evalVm,
    used_memory_vm_eval: evalVm,
    used_memory_lua_human: humanBytes(evalVm),
    used_memory_scripts_eval: cache.bytes,
    number_of_cached_scripts: cache.count,
    number_of_functions: libraries.functionCount,
    number_of_libraries: all.length,
    used_memory_vm_functions: functionVm,
    used_memory_vm_total: evalVm + functionVm,
    used_memory_vm_total_human: humanBytes(evalVm + functionVm),
    used_memory_functions: librarySources,
    used_memory_scripts: cache.bytes + librarySources,
    used_memory_scripts_human: humanBytes(cache.bytes + librarySources),
  };
}

export function addScripting(
  parts: CoreParts<'info' | 'keyspace'> & ScriptClientParts & WatchdogParts,
  debug: DebugSubcommands,
): StoredLibraries {
  const watchdog = new Watchdog(parts);
  const sha1 = new Sha1();
  const options = { allowNoScript: false };
  const { clock, dispatcher, log } = parts;
  const connect = (): VmParts => {
    return { clock, dispatcher, log, watchdog, sha1, script: new ScriptClient(parts, options) };
  };
  // Scripts and functions have a VM each, so that flushing one kind frees all that it held.
  const cache = new ScriptCache(new Engine('SCRIPT', connect), sha1);
  const libraries = new Libraries(new Engine('FUNCTION', connect));

  parts.commands.add('scripting', [
    ...evalCommands(cache, false),
    ...evalCommands(cache, true),
    ...scriptCommands(cache, watchdog),
    fcallCommand(libraries, false),
    fcallCommand(libraries, true),
    ...functionCommands(libraries, watchdog, parts),
    ...functionReports(libraries, watchdog, parts),
  ]);
  parts.info.add('Memory', () => memoryFields(cache, libraries));
  debug.add({
    name: 'set-disable-deny-scripts',
    summary: 'With 1, lets scripts send the commands that are marked noscript.',
    syntax: '<0 | 1>',
    takes: [1, 1],
    run({ args, reply }) {
      options.allowNoScript = Boolean(Number.parseInt(args.excerpt(2), 10));
      reply.ok();
    },
  });

  return {
    sources: () => libraries.all.map(({ source }) => source),
    load: (source, replace) =>
      void libraries.load([source], replace ? 'replace' : 'append', Infinity),
    flush: () => libraries.flush(),
  };
}
