/** A Lua function, which lasts as long as the VM that compiled it. */
export interface Compiled {
  readonly generation: number;
  readonly ref: number;
}
