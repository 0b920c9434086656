import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { patchWasm } from '../scripts/patch-wasm.js';
import { luaModule } from './compiled-module.ts';

test('the build patches only the binary that its patches were made for', () => {
  const path = createRequire(import.meta.url).resolve('wasmoon-lua5.1/dist/liblua5.1.wasm');
  const stock = readFileSync(path);
  expect(WebAssembly.validate(patchWasm(stock))).toBe(true);
  // An empty custom section: the same code, in a file that is still valid.
  const other = Buffer.concat([stock, Buffer.from([0, 1, 0])]);
  expect(WebAssembly.validate(other)).toBe(true);
  expect(() => patchWasm(other)).toThrow('is not the build that');
});

test('the module asks its host for no file, process or clock', () => {
  const imports = WebAssembly.Module.imports(luaModule()).map(({ name }) => name);
  expect(imports.sort()).toEqual(['grow', 'guard', 'host', 'memory', 'protect', 'unwind']);
});
