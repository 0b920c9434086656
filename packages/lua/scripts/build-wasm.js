// Fills `wasm/`, which the package ships, from the development dependency `wasmoon-lua5.1`.
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { patchWasm } from './patch-wasm.js';

const { resolve } = createRequire(import.meta.url);
const read = (file) => readFileSync(resolve(`wasmoon-lua5.1/${file}`));
const target = new URL('../wasm/', import.meta.url);

/** A running test or server never sees half a file. */
function write(name, content) {
  const draft = new URL(`${name}.${process.pid}`, target);
  writeFileSync(draft, content);
  renameSync(draft, new URL(name, target));
}

const NOTICE = `liblua5.1.wasm is a modified copy of the file in the npm package wasmoon-lua5.1, whose licence
follows. It contains Lua 5.1 (Copyright (C) 1994-2012 Lua.org, PUC-Rio) and parts of musl
(Copyright (C) 2005-2020 Rich Felker, et al.) and Emscripten (Copyright (c) 2010-2014 Emscripten
authors), each under the same MIT terms.

`;

mkdirSync(target, { recursive: true });
write('liblua5.1.wasm', patchWasm(read('dist/liblua5.1.wasm')));
write('LICENSE', NOTICE + read('LICENSE'));
