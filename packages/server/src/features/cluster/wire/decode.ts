import {
  EXTENSION,
  ExtensionKind,
  GOSSIP,
  HEADER,
  ID_BYTES,
  IP_BYTES,
  KNOWN_FLAGS,
  Mark,
  MODULE,
  PUBLISH,
  SIGNATURE,
  UPDATE,
  VERSION,
} from './layout.ts';
import { isAddress, isHostname, isHumanName, isNodeId } from './names.ts';
import { PACKET_TYPES, type Extensions, type Gossip, type Header, type Packet } from './packet.ts';
import { readSlots } from './slot-bitmap.ts';

/** No text that is longer could pass `names.ts`. */
const LONGEST_TEXT = 4100;

/** Reads one packet. A fault is noted and not thrown, as a peer may send any number of them. */
class Reader {
  isSound = true;

  constructor(private readonly bytes: Buffer) {}

  packet(): Packet | undefined {
    const { bytes } = this;
    const type = PACKET_TYPES.at(bytes.readUInt16BE(HEADER.type));
    const body = HEADER.size;
    const size = bytes.length - body;
    const header = this.header();
    switch (type) {
      case 'ping':
      case 'pong':
      case 'meet': {
        const end = body + bytes.readUInt16BE(HEADER.gossipCount) * GOSSIP.size;
        if (end > bytes.length) return undefined;
        const gossip: Gossip[] = [];
        for (let at = body; at < end; at += GOSSIP.size) gossip.push(this.gossip(at));
        const count = header.readsExtensions ? bytes.readUInt16BE(HEADER.extensionCount) : 0;
        const extensions = this.extensions(end, count);
        return extensions && { type, header, gossip, extensions };
      }
      case 'fail':
        return size === ID_BYTES ? { type, header, id: this.id(body) } : undefined;
      case 'publish':
      case 'publishshard': {
        if (size < PUBLISH.size) return undefined;
        const start = body + PUBLISH.size;
        const middle = start + bytes.readUInt32BE(body);
        if (middle + bytes.readUInt32BE(body + PUBLISH.messageLength) !== bytes.length) break;
        const channel = bytes.subarray(start, middle);
        return { type, header, channel, message: bytes.subarray(middle) };
      }
      case 'update': {
        if (size !== UPDATE.size) return undefined;
        const slots = readSlots(bytes, body + UPDATE.slots);
        return { type, header, id: this.id(body + UPDATE.id), configEpoch: this.long(body), slots };
      }
      case 'module':
        return size >= MODULE.size ? { type, header } : undefined;
      case 'auth-req':
      case 'auth-ack':
      case 'mfstart':
        return size === 0 ? { type, header } : undefined;
      case undefined:
    }
    return undefined;
  }

  private header(): Header {
    const { bytes } = this;
    const marks = bytes[HEADER.marks];
    return {
      sender: this.id(HEADER.sender),
      flags: bytes.readUInt16BE(HEADER.flags) & KNOWN_FLAGS,
      primary: bytes[HEADER.primary] === 0 ? '' : this.id(HEADER.primary),
      ip: this.ip(HEADER.ip),
      port: bytes.readUInt16BE(HEADER.port),
      otherPort: bytes.readUInt16BE(HEADER.otherPort),
      busPort: bytes.readUInt16BE(HEADER.busPort),
      currentEpoch: this.long(HEADER.currentEpoch),
      configEpoch: this.long(HEADER.configEpoch),
      slots: readSlots(bytes, HEADER.slots),
      // A replica that has no stream yet may say -1.
      offset: bytes.readInt8(HEADER.offset) < 0 ? 0 : this.long(HEADER.offset),
      clusterOk: bytes[HEADER.state] === 0,
      paused: (marks & Mark.PAUSED) !== 0,
      forceAck: (marks & Mark.FORCE_ACK) !== 0,
      readsExtensions: (marks & Mark.EXTENSIONS) !== 0,
    };
  }

  private gossip(at: number): Gossip {
    const { bytes } = this;
    return {
      id: this.id(at),
      flags: bytes.readUInt16BE(at + GOSSIP.flags) & KNOWN_FLAGS,
      ip: this.ip(at + GOSSIP.ip),
      port: bytes.readUInt16BE(at + GOSSIP.port),
      otherPort: bytes.readUInt16BE(at + GOSSIP.otherPort),
      busPort: bytes.readUInt16BE(at + GOSSIP.busPort),
      pingSent: bytes.readUInt32BE(at + GOSSIP.pingSent),
      pongReceived: bytes.readUInt32BE(at + GOSSIP.pongReceived),
    };
  }

  /** They must end where the packet does. A name that could not be stored counts as none. */
  private extensions(start: number, count: number): Extensions | undefined {
    const { bytes } = this;
    const found: { hostname?: string; humanName?: string; shardId?: string } = {};
    const forgotten: { id: string; ttl: number }[] = [];
    let at = start;
    for (let i = 0; i < count; i++) {
      if (at + EXTENSION.size > bytes.length) return undefined;
      const length = bytes.readUInt32BE(at);
      if (length < EXTENSION.size || length % 8 !== 0 || at + length > bytes.length) return;
      const kind = bytes.readUInt16BE(at + EXTENSION.kind);
      const [contents, size] = [at + EXTENSION.size, length - EXTENSION.size];
      at += length;
      if (kind === ExtensionKind.HOSTNAME) {
        const text = this.text(contents, size);
        if (isHostname(text)) found.hostname = text;
      } else if (kind === ExtensionKind.HUMAN_NAME) {
        const text = this.text(contents, size);
        if (isHumanName(text)) found.humanName = text;
      } else if (kind === ExtensionKind.FORGOTTEN) {
        if (size < ID_BYTES + 8) return undefined;
        // Redis sends what is left of a ban, which is below zero just after its end.
        if (bytes.readInt8(contents + ID_BYTES) < 0) continue;
        forgotten.push({ id: this.id(contents), ttl: this.long(contents + ID_BYTES) });
      } else if (kind === ExtensionKind.SHARD_ID) {
        if (size < ID_BYTES) return undefined;
        found.shardId = this.id(contents);
      }
    }
    if (at !== bytes.length) return undefined;
    return forgotten.length > 0 ? { ...found, forgotten } : found;
  }

  /** Up to 2^53, which is where adding 1 to a number stops changing it. */
  private long(at: number): number {
    const value = this.bytes.readUInt32BE(at) * 2 ** 32 + this.bytes.readUInt32BE(at + 4);
    if (value > 2 ** 53) this.isSound = false;
    return value;
  }

  private id(at: number): string {
    const id = this.bytes.toString('latin1', at, at + ID_BYTES);
    if (!isNodeId(id)) this.isSound = false;
    return id;
  }

  private ip(at: number): string {
    const ip = this.text(at, IP_BYTES);
    return isAddress(ip) ? ip : '';
  }

  private text(start: number, size: number): string {
    const { bytes } = this;
    const limit = start + Math.min(size, LONGEST_TEXT);
    let end = start;
    while (end < limit && bytes[end] !== 0) end++;
    return bytes.toString('utf8', start, end);
  }
}

/**
 * Gives undefined for a packet to pass over: a malformed one, or one of an unknown version or type.
 * It never throws. A channel and its message are views of `bytes`.
 */
export function decode(bytes: Buffer): Packet | undefined {
  if (bytes.length < HEADER.size || bytes.readUInt32BE(0) !== SIGNATURE) return undefined;
  if (bytes.readUInt32BE(HEADER.length) !== bytes.length) return undefined;
  if (bytes.readUInt16BE(HEADER.version) !== VERSION) return undefined;
  const reader = new Reader(bytes);
  const packet = reader.packet();
  return reader.isSound ? packet : undefined;
}
