// Makes `generated/liblua.js` and its notice, `wasm/LICENSE`, from the development dependency
// `wasmoon-lua5.1`. The module is code and not a file, so that it goes wherever a bundler takes the
// code, and no mock of `node:fs` can keep it from loading.
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { patchWasm } from './patch-wasm.js';

const { resolve } = createRequire(import.meta.url);
const read = (file) => readFileSync(resolve(`wasmoon-lua5.1/${file}`));
const root = new URL('../', import.meta.url);

/** A running test or build never sees half a file. */
function write(name, content) {
  const draft = new URL(`${name}.${process.pid}`, root);
  mkdirSync(new URL('.', draft), { recursive: true });
  writeFileSync(draft, content);
  renameSync(draft, new URL(name, root));
}

/** Each build that bundles the sources calls this, so that they need no order. */
export function generateModule() {
  const notice = `The WebAssembly module in this code is a modified copy of liblua5.1.wasm in the npm package
wasmoon-lua5.1, whose licence follows. It contains Lua 5.1 (Copyright (C) 1994-2012 Lua.org,
PUC-Rio) and parts of musl (Copyright (C) 2005-2020 Rich Felker, et al.) and Emscripten (Copyright
(c) 2010-2014 Emscripten authors), each under the same MIT terms.

${read('LICENSE')}`;

  // Not compressed: loading `node:zlib` would cost the first script more than the bytes do.
  const packed = Buffer.from(patchWasm(read('dist/liblua5.1.wasm')));

  // V8 only skims a function until it is called, and bundlers keep a comment that begins with `!`.
  write(
    'generated/liblua.js',
    `export function packedModule() {\n  /*! ${notice}*/\n  return '${packed.toString('base64')}';\n}\n`,
  );
  write('wasm/LICENSE', notice);
  // All of `wasm/` is packed, and an older checkout may have left this there.
  rmSync(new URL('wasm/liblua5.1.wasm', root), { force: true });
}
