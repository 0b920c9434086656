// Reads the line that `node-line.ts` draws, as any release of Redis or Valkey writes it.
import { BUS_PORT_OFFSET, ClusterNode } from '../model/node.ts';
import { mergeRanges, SLOT_COUNT, type SlotRange, type SlotRanges } from '../model/slot-ranges.ts';
import { isAddress, isHostname, isHumanName, isNodeId } from '../wire/names.ts';

export class LineError extends Error {}

/** A node, and what can be settled only once the other lines are known. */
export interface ParsedLine {
  readonly node: ClusterNode;
  readonly isMyself: boolean;
  readonly primary: string | undefined;
  readonly slots: SlotRanges;
  readonly open: readonly { slot: number; leaving: boolean; other: string }[];
}

export interface ParseOptions {
  /** `tls-cluster`, which says what the port is in a file that names neither kind. */
  readonly tls: boolean;
  readonly now: number;
}

function refuse(text: string, what: string): never {
  throw new LineError(`${JSON.stringify(text.slice(0, 60))} is not ${what}`);
}

function wholeNumber(text: string, most: number, what: string): number {
  return /^\d+$/.test(text) && Number(text) <= most ? Number(text) : refuse(text, what);
}

export const parseEpoch = (text: string): number => wholeNumber(text, 2 ** 53, 'an epoch');
const parsePort = (text: string): number => wholeNumber(text, 65535, 'a port');
const parseSlot = (text: string): number => wholeNumber(text, SLOT_COUNT - 1, 'a slot');
const parseId = (text: string): string => (isNodeId(text) ? text : refuse(text, 'an id'));

function readAddress(node: ClusterNode, word: string, tls: boolean): void {
  const [address, hostname = '', ...rest] = word.split(',');
  const [, ip, port, busPort] =
    /^(.*):(\d+)(?:@(\d+))?$/.exec(address) ?? refuse(word, 'an address');
  node.ip = isAddress(ip) ? ip : refuse(ip, 'an address');
  node.hostname = isHostname(hostname) ? hostname : refuse(hostname, 'a hostname');
  const ports: { plain?: number; secure?: number } = {};
  // Fields of other names are Valkey's, and their nodes will tell them again.
  for (const field of rest) {
    const [, name, value] = /^([\w-]+)=(.*)$/.exec(field) ?? refuse(field, 'a field and its value');
    if (name === 'shard-id') node.shardId = parseId(value);
    else if (name === 'tcp-port') ports.plain = parsePort(value);
    else if (name === 'tls-port') ports.secure = parsePort(value);
    // Redis 7.2 lets a name have characters that later releases do not.
    else if (name === 'nodename' && isHumanName(value)) node.humanName = value;
  }
  const main = parsePort(port);
  const mainIsSecure = ports.secure === undefined && (tls || ports.plain !== undefined);
  node.port = ports.plain ?? (mainIsSecure ? 0 : main);
  node.tlsPort = ports.secure ?? (mainIsSecure ? main : 0);
  node.busPort = parsePort(busPort ?? String(main + BUS_PORT_OFFSET));
}

function readFlag(node: ClusterNode, flag: string, now: number): void {
  if (flag === 'master') node.role = 'primary';
  else if (flag === 'slave') node.role = 'replica';
  else if (flag === 'fail?') node.health = node.health === 'ok' ? 'suspected' : node.health;
  else if (flag === 'fail') [node.health, node.failedAt] = ['failed', now];
  else if (flag === 'handshake') node.inHandshake = true;
  else if (flag === 'noaddr') node.noAddress = true;
  else if (flag === 'nofailover') node.noFailover = true;
  else if (flag !== 'myself' && flag !== 'noflags') refuse(flag, 'a flag');
}

function parseRange(word: string): SlotRange {
  const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(word) ?? refuse(word, 'a slot');
  const range = [parseSlot(first), parseSlot(last)] as const;
  return range[0] <= range[1] ? range : refuse(word, 'a range of slots');
}

function parseOpenSlot(word: string): ParsedLine['open'][number] {
  const [, slot, arrow, id] = /^\[(\d+)-([<>])-(.*)]$/.exec(word) ?? refuse(word, 'a moving slot');
  return { slot: parseSlot(slot), leaving: arrow === '>', other: parseId(id) };
}

/** Throws a `LineError`. The times of an earlier run say nothing of this one, and are not kept. */
export function parseLine(words: readonly string[], { tls, now }: ParseOptions): ParsedLine {
  if (words.length < 8) throw new LineError('a node needs at least 8 fields');
  const [id, address, flagList, primary, , pongReceived, epoch, , ...slots] = words;
  const node = new ClusterNode(parseId(id), now);
  const flags = flagList.toLowerCase().split(',');
  readAddress(node, address, tls);
  for (const flag of flags) readFlag(node, flag, now);
  if (pongReceived !== '0') node.pongReceived = now;
  node.configEpoch = parseEpoch(epoch);
  return {
    node,
    isMyself: flags.includes('myself'),
    primary: primary === '-' ? undefined : parseId(primary),
    slots: mergeRanges(slots.filter((word) => !word.startsWith('[')).map(parseRange)),
    open: slots.filter((word) => word.startsWith('[')).map(parseOpenSlot),
  };
}
