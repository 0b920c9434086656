/**
 * The numbers of the RDB format.
 *
 *   file:     | "REDIS" | version: 4 digits | record ... | OP_EOF | CRC-64 of all before it |
 *   record:   | opcode | ... |   or   | value type | key | value |
 *   payload:  | value type | value | version: 16 bits | CRC-64 of all before it |
 */
export const MAGIC = 'REDIS';
/** The newest version that Redis 7.0 loads. A later one is written only for data that needs it. */
export const BASE_VERSION = 10;
export const NEWEST_VERSION = 14;

/** Valkey's files begin `VALKEY080`. Up to version 11 it wrote Redis's. */
export const VALKEY_MAGIC = 'VALKEY';
export const VALKEY_VERSION = 80;
export type Dialect = 'redis' | 'valkey';
/** From here up, a type's number means one thing to Redis and another to Valkey. */
export const FIRST_DIVIDED_TYPE = 22;

export const PAYLOAD_FOOTER_BYTES = 10;

/** Redis's. It may begin a payload too. */
export const OP_KEY_METADATA = 243;
/** Valkey's. */
export const OP_SLOT_IMPORT = 243;
export const OP_SLOT_INFO = 244;
export const OP_FUNCTION = 245;
export const OP_FUNCTION_PRERELEASE = 246;
export const OP_MODULE_AUX = 247;
export const OP_IDLE = 248;
export const OP_FREQUENCY = 249;
export const OP_AUX = 250;
export const OP_RESIZE_DB = 251;
export const OP_EXPIRY_MS = 252;
export const OP_EXPIRY_SECONDS = 253;
export const OP_SELECT_DB = 254;
export const OP_EOF = 255;

export const TYPE_STRING = 0;
export const TYPE_LIST = 1;
export const TYPE_SET = 2;
export const TYPE_ZSET = 3;
export const TYPE_HASH = 4;
export const TYPE_ZSET_2 = 5;
export const TYPE_MODULE_PRERELEASE = 6;
export const TYPE_MODULE = 7;
export const TYPE_HASH_ZIPMAP = 9;
export const TYPE_LIST_ZIPLIST = 10;
export const TYPE_SET_INTSET = 11;
export const TYPE_ZSET_ZIPLIST = 12;
export const TYPE_HASH_ZIPLIST = 13;
export const TYPE_LIST_QUICKLIST = 14;
export const TYPE_STREAM = 15;
export const TYPE_HASH_LISTPACK = 16;
export const TYPE_ZSET_LISTPACK = 17;
export const TYPE_LIST_QUICKLIST_2 = 18;
export const TYPE_STREAM_2 = 19;
export const TYPE_SET_LISTPACK = 20;
export const TYPE_STREAM_3 = 21;
export const TYPE_HASH_TIMED_PRERELEASE = 22;
export const TYPE_HASH_TIMED_LISTPACK_PRERELEASE = 23;
export const TYPE_HASH_TIMED = 24;
export const TYPE_HASH_TIMED_LISTPACK = 25;
export const VALKEY_TYPE_HASH_TIMED = 22;
export const TYPE_STREAM_4 = 26;
export const TYPE_STREAM_5 = 27;
export const TYPE_ARRAY = 28;

// The first byte of a length. Below LENGTH_14 it is the length itself.
export const LENGTH_14 = 0x40;
export const LENGTH_32 = 0x80;
export const LENGTH_64 = 0x81;

// In place of a string's length.
export const STRING_INT8 = 0xc0;
export const STRING_INT16 = 0xc1;
export const STRING_INT32 = 0xc2;
export const STRING_LZF = 0xc3;

// What a node of a TYPE_LIST_QUICKLIST_2 holds: one element, or a listpack.
export const NODE_PLAIN = 1;
export const NODE_PACKED = 2;

// The flags of an entry in a stream's listpack.
export const ENTRY_DELETED = 1;
export const ENTRY_SAME_FIELDS = 2;

/**
 * Whether a listpack element of this size has two forms. Redis 7 puts a zero before the size that
 * ends it, and Redis 8.8 and Valkey 9.1 do not. They abort on the form of Redis 7.
 */
export function hasTwoBacklinks(size: number): boolean {
  return size === 2 ** 14 - 1 || size === 2 ** 21 - 1 || size === 2 ** 28 - 1;
}
