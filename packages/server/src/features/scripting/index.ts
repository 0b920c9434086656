import { sliceOf } from '@tiny-redis/resp/internal';
import { defineFeature } from '../../core/feature.ts';
import { debug } from '../debug/index.ts';
import { humanBytes, type Fields } from '../../core/info.ts';
import { directives } from './directives.ts';
import { Engine } from './engine.ts';
import { evalCommands, scriptCommands } from './eval.ts';
import { fcallCommand, functionCommands } from './functions/commands.ts';
import { Libraries } from './functions/libraries.ts';
import { functionReports } from './functions/reports.ts';
import { manual } from './manual.ts';
import { vmInitialMemory, vmMemoryLimit } from './memory-limit.ts';
import { ScriptCache } from './script-cache.ts';
import { ScriptClient } from './script-client.ts';
import { Sha1 } from '../../base/sha1.ts';
import type { VmParts } from './vm.ts';
import { Watchdog } from './watchdog.ts';

/** The function libraries, as persistence sees them. Sources are byte strings. */
export interface StoredLibraries {
  sources(): string[];
  /** Throws a `CommandError` for a source that does not load, or whose name is taken. */
  load(source: string, replace?: boolean): void;
  flush(): void;
}

export interface ForeignFlags {
  /** Lets a script's shebang give a flag that only another server knows. */
  ignoreFlag(name: string): void;
}

export interface Scripting extends StoredLibraries, ForeignFlags {
  /** Empties the cache of scripts, in a way that the clients which are connected can bear. */
  retireScripts(): void;
}

function memoryFields(cache: ScriptCache, libraries: Libraries): Fields {
  const evalVm = cache.engine.usedMemory;
  const functionVm = libraries.engine.usedMemory;
  return {
    used_memory_lua: evalVm,
    used_memory_vm_eval: evalVm,
    used_memory_lua_human: humanBytes(evalVm),
    used_memory_scripts_eval: cache.bytes,
    number_of_cached_scripts: cache.count,
    number_of_functions: libraries.functionCount,
    number_of_libraries: libraries.count,
    used_memory_vm_functions: functionVm,
    used_memory_vm_total: evalVm + functionVm,
    used_memory_vm_total_human: humanBytes(evalVm + functionVm),
    used_memory_functions: libraries.bytes,
    used_memory_scripts: cache.bytes + libraries.bytes,
    used_memory_scripts_human: humanBytes(cache.bytes + libraries.bytes),
  };
}

/** Lua scripts and functions. */
export const scripting = defineFeature({
  name: 'scripting',
  needs: { debug },
  directives,
  manual,
  attach(parts, { debug }): Scripting {
    const watchdog = new Watchdog(parts);
    const sha1 = new Sha1();
    const options = { allowNoScript: false };
    const { clock, dispatcher, ledger, log } = parts;
    const connect = (): VmParts => {
      const script = new ScriptClient(parts, options);
      const memoryLimit = vmMemoryLimit(parts.ownsThread);
      const initialMemory = vmInitialMemory(parts.ownsThread);
      return { clock, dispatcher, log, watchdog, sha1, script, memoryLimit, initialMemory };
    };
    // Scripts and functions have a VM each, so that flushing one kind frees all that it held.
    const cache = new ScriptCache(new Engine('SCRIPT', ledger, connect), sha1);
    const libraries = new Libraries(new Engine('FUNCTION', ledger, connect));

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
    parts.info.add('Stats', () => ({ evicted_scripts: cache.evicted }));
    parts.stats.onReset.add(() => (cache.evicted = 0));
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
      ignoreFlag: (name) => void cache.ignoredFlags.push(name),
      sources: () => libraries.sources(),
      load: (source, replace) =>
        libraries.load([sliceOf(source)], {
          policy: replace ? 'replace' : 'append',
          trusted: true,
        }),
      flush: () => libraries.flush(),
      retireScripts: () => cache.retire([...parts.clients.connected.keys()].at(-1) ?? 0),
    };
  },
});
