export interface WasmMemory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

/** The part of the WebAssembly API in use, for which Node's types have no declarations. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Record<string, unknown> };
  Memory: new (pages: { initial: number; maximum: number }) => WasmMemory;
};

/** A function, since `node --jitless` has no WebAssembly and must still load this code. */
export function wasm(): typeof WebAssembly {
  return WebAssembly;
}
