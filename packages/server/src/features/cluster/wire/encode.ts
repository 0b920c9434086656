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
import {
  PACKET_TYPES,
  type Extensions,
  type Gossip,
  type Header,
  type Heartbeat,
  type Packet,
} from './packet.ts';
import { writeSlots } from './slot-bitmap.ts';

const SHARD_ID_SIZE = EXTENSION.size + ID_BYTES;
const FORGOTTEN_SIZE = EXTENSION.size + ID_BYTES + 8;

/** Text ends with at least one zero. */
function textExtensionSize(text: string | undefined): number {
  return text ? EXTENSION.size + (Buffer.byteLength(text) & ~7) + 8 : 0;
}

function extensionsSize({ hostname, humanName, forgotten = [], shardId }: Extensions): number {
  const names = textExtensionSize(hostname) + textExtensionSize(humanName);
  return names + forgotten.length * FORGOTTEN_SIZE + (shardId ? SHARD_ID_SIZE : 0);
}

/** The length of what `encode` gives. */
export function sizeOf(packet: Packet): number {
  switch (packet.type) {
    case 'ping':
    case 'pong':
    case 'meet':
      return HEADER.size + packet.gossip.length * GOSSIP.size + extensionsSize(packet.extensions);
    case 'fail':
      return HEADER.size + ID_BYTES;
    case 'publish':
    case 'publishshard':
      return HEADER.size + PUBLISH.size + packet.channel.length + packet.message.length;
    case 'update':
      return HEADER.size + UPDATE.size;
    case 'module':
      return HEADER.size + MODULE.size;
    case 'auth-req':
    case 'auth-ack':
    case 'mfstart':
      return HEADER.size;
  }
}

function writeLong(bytes: Buffer, at: number, value: number): void {
  const whole = Math.max(0, value);
  bytes.writeUInt32BE(Math.floor(whole / 2 ** 32), at);
  bytes.writeUInt32BE(whole >>> 0, at + 4);
}

function writeId(bytes: Buffer, at: number, id: string): void {
  bytes.write(id, at, ID_BYTES, 'latin1');
}

function writeIp(bytes: Buffer, at: number, ip: string): void {
  bytes.write(ip, at, IP_BYTES - 1, 'latin1');
}

function writeHeader(bytes: Buffer, header: Header): void {
  bytes.writeUInt16BE(header.port, HEADER.port);
  writeLong(bytes, HEADER.currentEpoch, header.currentEpoch);
  writeLong(bytes, HEADER.configEpoch, header.configEpoch);
  writeLong(bytes, HEADER.offset, header.offset);
  writeId(bytes, HEADER.sender, header.sender);
  writeSlots(bytes, HEADER.slots, header.slots);
  writeId(bytes, HEADER.primary, header.primary);
  writeIp(bytes, HEADER.ip, header.ip);
  bytes.writeUInt16BE(header.otherPort, HEADER.otherPort);
  bytes.writeUInt16BE(header.busPort, HEADER.busPort);
  bytes.writeUInt16BE(header.flags & KNOWN_FLAGS, HEADER.flags);
  bytes[HEADER.state] = header.clusterOk ? 0 : 1;
  if (header.paused) bytes[HEADER.marks] |= Mark.PAUSED;
  if (header.forceAck) bytes[HEADER.marks] |= Mark.FORCE_ACK;
  if (header.readsExtensions) bytes[HEADER.marks] |= Mark.EXTENSIONS;
}

function writeGossip(bytes: Buffer, at: number, gossip: Gossip): void {
  writeId(bytes, at, gossip.id);
  bytes.writeUInt32BE(gossip.pingSent >>> 0, at + GOSSIP.pingSent);
  bytes.writeUInt32BE(gossip.pongReceived >>> 0, at + GOSSIP.pongReceived);
  writeIp(bytes, at + GOSSIP.ip, gossip.ip);
  bytes.writeUInt16BE(gossip.port, at + GOSSIP.port);
  bytes.writeUInt16BE(gossip.busPort, at + GOSSIP.busPort);
  bytes.writeUInt16BE(gossip.flags & KNOWN_FLAGS, at + GOSSIP.flags);
  bytes.writeUInt16BE(gossip.otherPort, at + GOSSIP.otherPort);
}

function writeHeartbeat(bytes: Buffer, { gossip, extensions }: Heartbeat): void {
  bytes.writeUInt16BE(gossip.length, HEADER.gossipCount);
  gossip.forEach((entry, i) => writeGossip(bytes, HEADER.size + i * GOSSIP.size, entry));
  let at = HEADER.size + gossip.length * GOSSIP.size;
  let count = 0;
  const add = (kind: number, size: number, text: string): void => {
    bytes.writeUInt32BE(size, at);
    bytes.writeUInt16BE(kind, at + EXTENSION.kind);
    bytes.write(text, at + EXTENSION.size, size - EXTENSION.size);
    at += size;
    count++;
  };
  const { hostname, humanName, forgotten = [], shardId } = extensions;
  if (hostname) add(ExtensionKind.HOSTNAME, textExtensionSize(hostname), hostname);
  if (humanName) add(ExtensionKind.HUMAN_NAME, textExtensionSize(humanName), humanName);
  for (const { id, ttl } of forgotten) {
    add(ExtensionKind.FORGOTTEN, FORGOTTEN_SIZE, id);
    writeLong(bytes, at - 8, ttl);
  }
  if (shardId) add(ExtensionKind.SHARD_ID, SHARD_ID_SIZE, shardId);
  bytes.writeUInt16BE(count, HEADER.extensionCount);
  if (count > 0) bytes[HEADER.marks] |= Mark.EXTENSIONS;
}

export function encode(packet: Packet): Buffer {
  const bytes = Buffer.allocUnsafe(sizeOf(packet));
  const body = HEADER.size;
  bytes.fill(0, 0, 'message' in packet ? body : bytes.length);
  bytes.writeUInt32BE(SIGNATURE, 0);
  bytes.writeUInt32BE(bytes.length, HEADER.length);
  bytes.writeUInt16BE(VERSION, HEADER.version);
  bytes.writeUInt16BE(PACKET_TYPES.indexOf(packet.type), HEADER.type);
  writeHeader(bytes, packet.header);
  if ('gossip' in packet) writeHeartbeat(bytes, packet);
  else if ('message' in packet) {
    const { channel, message } = packet;
    bytes.writeUInt32BE(channel.length, body);
    bytes.writeUInt32BE(message.length, body + PUBLISH.messageLength);
    bytes.set(channel, body + PUBLISH.size);
    bytes.set(message, body + PUBLISH.size + channel.length);
  } else if (packet.type === 'fail') writeId(bytes, body, packet.id);
  else if (packet.type === 'update') {
    writeLong(bytes, body, packet.configEpoch);
    writeId(bytes, body + UPDATE.id, packet.id);
    writeSlots(bytes, body + UPDATE.slots, packet.slots);
  }
  return bytes;
}
