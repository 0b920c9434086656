/** Lua's WebAssembly module, in base 64. `scripts/generate-module.js` writes the code. */
export function packedModule(): string;
