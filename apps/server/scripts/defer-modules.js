// A plugin that keeps a feature's code from running, and from being compiled, until it is used.
// `import()` cannot do that: it is asynchronous, and slows every module that both sides share.
//
// A module marked `@deferred` exports only functions. It moves, with all that only it reaches,
// into one function of the bundle, which the first call of an export runs.
import { readFileSync } from 'node:fs';

const MARK = /^\s*(\/\/|\/?\*+).*@deferred\b/m;

/** What `start` imports, however indirectly, short of the modules in `stops`. */
function reach(context, start, stops) {
  const found = new Set([start]);
  for (const id of found) {
    const { importedIds = [], dynamicallyImportedIds = [] } = context.getModuleInfo(id) ?? {};
    for (const next of [...importedIds, ...dynamicallyImportedIds]) {
      if (!stops.has(next)) found.add(next);
    }
  }
  return found;
}

function wrap(bodies, names, loader) {
  const stubs = names.map(
    (name) => `function ${name}(...args) { return ${loader}().${name}(...args); }`,
  );
  return [
    `function ${loader}() {`,
    `if (${loader}.exports) return ${loader}.exports;`,
    ...bodies,
    `return ${loader}.exports = { ${names.join(', ')} };`,
    '}',
    ...stubs,
  ].join('\n');
}

export const deferModules = {
  name: 'defer-modules',
  renderChunk(code, { facadeModuleId, moduleIds, modules }) {
    const isMarked = (id) => id.endsWith('.ts') && MARK.test(readFileSync(id, 'utf8'));
    const gates = new Set(moduleIds.filter(isMarked));
    const reached = new Map([facadeModuleId, ...gates].map((id) => [id, reach(this, id, gates)]));
    const isOnlyFrom = (gate, id) =>
      [...reached].every(([start, ids]) => ids.has(id) === (start === gate));

    for (const [index, gate] of [...gates].entries()) {
      const names = modules[gate].renderedExports;
      for (const name of names) {
        if (new RegExp(`^(async )?function ${name}\\(`, 'm').test(modules[gate].code)) continue;
        this.error(`${gate} is deferred, so ${name} must be a function with a name of its own`);
      }
      const bodies = moduleIds
        .filter((id) => isOnlyFrom(gate, id) && modules[id].code)
        .map((id) => modules[id].code);
      for (const body of bodies) {
        if (!code.includes(body))
          this.error(`A module behind ${gate} is not in the chunk as it is`);
        const isGate = body === modules[gate].code;
        code = code.replace(body, () => (isGate ? wrap(bodies, names, `deferred$${index}`) : ''));
      }
    }
    return code;
  },
};
