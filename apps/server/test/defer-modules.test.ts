import { Rolldown } from 'tsdown';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { deferModules } from '../scripts/defer-modules.js';
import { temporaryDirectory } from './running-binary.ts';

/** Bundles and loads `main.ts`. Modules tell that they have run by `ran.push`. */
async function load(files) {
  const dir = temporaryDirectory();
  for (const name in files) writeFileSync(join(dir, name), files[name]);
  const build = await Rolldown.rolldown({ input: join(dir, 'main.ts'), plugins: [deferModules] });
  const { output } = await build.generate({ format: 'cjs' }).finally(() => build.close());
  const [exports, ran] = [{}, []];
  new Function('exports', 'ran', output[0].code)(exports, ran);
  return { exports, ran };
}

test('a deferred module runs once, at the first call, with all that only it reaches', async () => {
  const { exports, ran } = await load({
    'main.ts': `export { add } from './a.ts'; export { other } from './b.ts'; import './base.ts';`,
    'a.ts': `// @deferred
      import { Own } from './own.ts'; import './shared.ts'; import './base.ts'; ran.push('a');
      export function add(x, y) { return new Own().sum(x, y) }`,
    'b.ts': `/** @deferred */ import './shared.ts'; ran.push('b'); export function other() {}`,
    'own.ts': `ran.push('own'); export class Own { sum(x, y) { return x + y } }`,
    'shared.ts': `ran.push('shared');`,
    'base.ts': `ran.push('base');`,
  });
  expect(ran.splice(0)).toEqual(['shared', 'base']);
  expect([exports.add(1, 2), exports.add(3, 4)]).toEqual([3, 7]);
  expect(ran).toEqual(['own', 'a']);
});

test('a deferred module that exports anything but functions fails the build', async () => {
  const files = {
    'main.ts': `export { table } from './a.ts';`,
    'a.ts': `// @deferred\nexport const table = new Map();`,
  };
  await expect(load(files)).rejects.toThrow('table must be a function');
});
