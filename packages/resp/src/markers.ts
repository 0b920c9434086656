/** The first byte of each RESP type, and the other bytes that the grammar names. */

export const SIMPLE = 0x2b; // +
export const ERROR = 0x2d; // -
export const INTEGER = 0x3a; // :
export const BULK = 0x24; // $
export const ARRAY = 0x2a; // *
export const NULL = 0x5f; // _
export const BOOLEAN = 0x23; // #
export const DOUBLE = 0x2c; // ,
export const BIG_NUMBER = 0x28; // (
export const BULK_ERROR = 0x21; // !
export const VERBATIM = 0x3d; // =
export const MAP = 0x25; // %
export const SET = 0x7e; // ~
export const PUSH = 0x3e; // >
export const ATTRIBUTE = 0x7c; // |
export const STREAM_PART = 0x3b; // ;
export const STREAM_END = 0x2e; // .

export const CR = 0x0d;
export const LF = 0x0a;
/** Both, as one big-endian 16-bit word. */
export const CRLF = 0x0d0a;
export const MINUS = 0x2d;
export const ZERO = 0x30;
