/**
 * Where Lua 5.1 keeps things in 32-bit WebAssembly memory, as byte offsets.
 *
 *   value    | payload (8) | type (4) | padding (4) |
 *   object   | next (4) | type (1) | marks (1) | ...
 *   string   | object header (8) | hash (4) | length (4) | bytes | 0 |
 *   table    | object header (8) | metatable | array part | hash part | ...
 *   thread   | object header (8) | top | base | shared state | current call | ...
 *   call     | base | function | top | next instruction | results wanted | ...
 */
export const VALUE_SIZE = 16;
export const VALUE_TYPE = 8;

export const OBJECT_NEXT = 0;
export const OBJECT_TYPE = 4;
export const OBJECT_MARKS = 5;
export const MARK_FINALIZED = 0x08;
/** A bit that Lua leaves unused, and that `scripts/patch-wasm.js` makes it respect. */
export const MARK_READONLY = 0x80;
/** The same bit on a function: it outlives a script, so `setfenv` holds for one run only. */
export const MARK_SHARED = 0x80;

export const STRING_LENGTH = 12;
export const STRING_BYTES = 16;
export const TABLE_HASH_PART = 16;
/** The one hash part of all tables that have none. */
export const EMPTY_HASH_PART = 8704;
export const CLOSURE_C_FUNCTION = 16;

export const THREAD_TOP = 8;
export const THREAD_BASE = 12;
export const THREAD_SHARED = 16;
export const THREAD_CALL = 20;
export const THREAD_ALLOW_HOOK = 57;
export const THREAD_HOOK_COUNTDOWN = 64;
export const THREAD_GLOBALS = 72;
export const THREAD_ERROR_HANDLER = 116;

/** The head of the list of all tables and functions, the newest first. */
export const SHARED_NEWEST = 28;
export const SHARED_BYTES = 68;

export const CALL_FUNCTION = 4;
export const CALL_RESULTS = 16;

export const DEBUG_SIZE = 100;
export const DEBUG_SOURCE = 16;
export const DEBUG_LINE = 20;

/** How deep the pattern matcher is. `scripts/patch-wasm.js` counts it here, below Lua's data. */
export const MATCH_DEPTH = 256;
