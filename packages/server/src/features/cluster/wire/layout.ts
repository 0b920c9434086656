/**
 * The bytes of a packet, as Redis has them. Numbers are big-endian, and text is padded with zeros.
 *
 *   header     | RCmb | length | version | port | type | gossip count | current epoch | config epoch |
 *              | offset | sender | slots | primary | ip | extension count | spare | other port |
 *              | bus port | flags | state | marks |
 *   heartbeat  | header | gossip... | extension... |
 *   gossip     | id | ping sent | pong received | ip | port | bus port | flags | other port | spare |
 *   extension  | length | kind | spare | contents, padded to a multiple of 8 |
 *   fail       | header | id |
 *   publish    | header | channel's length | message's length | channel | message |
 *   update     | header | config epoch | id | slots |
 *   module     | header | module | payload's length | kind | payload |
 */

export const SIGNATURE = 0x52436d62;
export const VERSION = 1;
export const ID_BYTES = 40;
export const IP_BYTES = 46;
export const BITMAP_BYTES = 2048;

export const HEADER = {
  length: 4,
  version: 8,
  port: 10,
  type: 12,
  gossipCount: 14,
  currentEpoch: 16,
  configEpoch: 24,
  offset: 32,
  sender: 40,
  slots: 80,
  primary: 2128,
  ip: 2168,
  extensionCount: 2214,
  otherPort: 2246,
  busPort: 2248,
  flags: 2250,
  state: 2252,
  marks: 2253,
  size: 2256,
} as const;

/** Enough of a packet to tell its length and type. */
export const PREFIX_BYTES = 14;

export const Mark = { PAUSED: 1, FORCE_ACK: 2, EXTENSIONS: 4 } as const;

/**
 * Higher bits are a sender's own notes, or Valkey's offers of shorter headers. It sends those only
 * to a node that offers them too.
 */
export const KNOWN_FLAGS = 0x3ff;

export const GOSSIP = {
  pingSent: 40,
  pongReceived: 44,
  ip: 48,
  port: 94,
  busPort: 96,
  flags: 98,
  otherPort: 100,
  size: 104,
} as const;

export const EXTENSION = { kind: 4, size: 8 } as const;

/** From 4 on, Redis and Valkey give the same numbers different meanings. */
export const ExtensionKind = { HOSTNAME: 0, HUMAN_NAME: 1, FORGOTTEN: 2, SHARD_ID: 3 } as const;

// These count from the end of the header.
export const PUBLISH = { messageLength: 4, size: 8 } as const;
export const UPDATE = { id: 8, slots: 48, size: 2096 } as const;
export const MODULE = { size: 13 } as const;
