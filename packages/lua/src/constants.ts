/** Bytes that belong to someone else. */
export interface Slice {
  view: DataView;
  start: number;
  length: number;
}

/** Bytes in the interpreter's memory. An address stays good when the memory grows. */
export interface Span {
  start: number;
  length: number;
}

/** Numbered strings that belong to someone else. */
export interface Strings {
  readonly view: DataView;
  startOf(index: number): number;
  lengthOf(index: number): number;
}

export const LuaType = {
  None: -1,
  Nil: 0,
  Boolean: 1,
  LightUserdata: 2,
  Number: 3,
  String: 4,
  Table: 5,
  Function: 6,
  Userdata: 7,
  Thread: 8,
} as const;
export type LuaType = (typeof LuaType)[keyof typeof LuaType];

export const LuaStatus = {
  Ok: 0,
  RuntimeError: 2,
  SyntaxError: 3,
  OutOfMemory: 4,
  HandlerError: 5,
  /** `onInterrupt` ended the script. */
  Aborted: 6,
} as const;
export type LuaStatus = (typeof LuaStatus)[keyof typeof LuaStatus];

/** Pseudo-indices, which stand for a table wherever a stack index is taken. */
export const REGISTRY = -10000;
export const GLOBALS = -10002;
/** The most of a script's string that a message quotes, which keeps it small on V8's heap. */
export const MAX_QUOTED_BYTES = 65536;
/** As a count of results: all of them. */
export const ALL_RESULTS = -1;
