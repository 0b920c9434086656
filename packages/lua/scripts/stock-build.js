// Facts about the one binary that the patches were made for. Read a new one with `wasm2wat`.

export const SHA256 = 'cba969b97e8a319eba8996b5df488aed5cdd22a56f2de53b42598e474014e610';

export const FUNCTION = {
  lua_checkstack: 28,
  lua_tointeger: 48,
  lua_createtable: 71,
  lua_setmetatable: 78,
  l_alloc: 132,
  panic: 133,
  luaB_tonumber: 160,
  luaD_rawrunprotected: 232,
  luaD_growstack: 234,
  luaD_precall: 236,
  f_parser: 243,
  luaM_realloc: 330,
  luaO_str2d: 347,
  luaY_parser: 363,
  luaS_newlstr: 389,
  match: 402,
  luaH_set: 418,
  luaH_setnum: 419,
  luaV_tostring: 441,
  memcpy: 460,
  strlen: 507,
};

/** The functions that a sandbox must not have, from the first index to the last. */
export const UNWANTED = {
  dofile: [142, 142],
  loadfile: [148, 148],
  print: [153, 153],
  fileReader: [127, 127],
  debug: [200, 216],
  io: [261, 299],
  package: [332, 343],
  os: [351, 362],
  bytecodeReader: [436, 436],
};

/** The global that holds C's stack pointer. */
export const STACK_POINTER = 0;
/** The stack lies between Lua's data and the heap, and grows down. */
export const STACK = { start: 30272, end: 4224576 };
/** Where `longjmp` leaves the address of its target. */
export const JUMP_TARGET = 30256;

/** Lua's data begins at 1024. The patches keep theirs below it. `src/layout.ts` has the first too. */
export const ADDRESS = { matchDepth: 256, matchSteps: 260, digitsEnd: 288, freeLists: 288 };
