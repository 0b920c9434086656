import { bytesOf, defuse, quote } from './escape.ts';
import { type Command, isError, itemsOf, type Reply, scalarOf, wordAt } from './reply.ts';

export type OutputMode = 'standard' | 'raw' | 'csv' | 'json';

export interface FormatOptions {
  mode?: OutputMode;
  /** Whether the output goes to a terminal, where no mode lets control bytes through. */
  terminal?: boolean;
  /** Between the elements of a raw reply. */
  delimiter?: string;
  /** After a raw reply. */
  terminator?: string;
}

const REPORTS: readonly string[] = [
  'info',
  'lolwut',
  'client info',
  'client list',
  'cluster info',
  'cluster nodes',
  'debug client-eviction',
  'debug htstats',
  'debug htstats-key',
  'latency doctor',
  'latency graph',
  'memory doctor',
  'memory malloc-stats',
];
const EMPTY = { array: 'array', set: 'set', push: 'push', map: 'hash' } as const;
const MARKS = { array: ')', set: '~', push: ')', map: '#' } as const;

/** Renders a reply with its line end. Given the command, reports such as INFO stay plain text. */
export function format(reply: Reply, options: FormatOptions = {}, command: Command = []): Buffer {
  const { mode = 'standard', terminal = false, delimiter = '\n', terminator = '\n' } = options;
  if (isReport(command)) {
    const text = raw(reply, delimiter, terminal);
    return bytesOf(terminal && !text.endsWith('\n') ? `${text}\n` : text);
  }
  switch (mode) {
    case 'standard':
      return bytesOf(`${standard(reply, '')}\n`);
    case 'raw':
      return bytesOf(raw(reply, delimiter, terminal) + terminator);
    case 'csv':
      return bytesOf(`${csv(reply)}\n`);
    case 'json':
      return bytesOf(`${terminal ? defuseJson(json(reply)) : json(reply)}\n`);
  }
}

function isReport(command: Command): boolean {
  const name = wordAt(command, 0);
  return REPORTS.includes(name) || REPORTS.includes(`${name} ${wordAt(command, 1)}`);
}

function standard(reply: Reply, indent: string): string {
  switch (reply.type) {
    case 'error':
    case 'bulkError':
      return `(error) ${defuse(scalarOf(reply))}`;
    case 'simple':
      return defuse(scalarOf(reply));
    case 'verbatim':
      return defuse(scalarOf(reply), true);
    case 'bulk':
      return quote(scalarOf(reply));
    case 'integer':
    case 'double':
      return `(${reply.type}) ${scalarOf(reply)}`;
    case 'bigNumber':
      return `(big number) ${reply.value}`;
    case 'boolean':
      return `(${reply.value})`;
    case 'null':
    case 'nullBulk':
    case 'nullArray':
      return '(nil)';
  }
  if (reply.value.length === 0) return `(empty ${EMPTY[reply.type]})`;
  const width = String(reply.value.length).length;
  const inner = indent + ' '.repeat(width + 2);
  const rows = reply.value.map((item, index) => {
    const label = `${String(index + 1).padStart(width)}${MARKS[reply.type]} `;
    if (!Array.isArray(item)) return label + standard(item, inner);
    const gap = isMultiline(item[1]) ? `\n${inner}` : '';
    return `${label}${standard(item[0], inner)} => ${gap}${standard(item[1], inner)}`;
  });
  return rows.join(`\n${indent}`);
}

function isMultiline({ value }: Reply): boolean {
  if (!Array.isArray(value) || value.length === 0) return false;
  return value.length > 1 || isMultiline(Array.isArray(value[0]) ? value[0][1] : value[0]);
}

function raw(reply: Reply, delimiter: string, terminal: boolean): string {
  const render = (item: Reply): string => raw(item, delimiter, terminal);
  if (reply.type === 'boolean') return `(${reply.value})`;
  if (reply.type === 'map') {
    return reply.value.map((pair) => pair.map(render).join(' ')).join(delimiter);
  }
  if (Array.isArray(reply.value)) return reply.value.map(render).join(delimiter);
  const text = terminal ? defuse(scalarOf(reply), true) : scalarOf(reply);
  return isError(reply) ? `${text}\n` : text;
}

function csv(reply: Reply): string {
  if (reply.value === null) return 'NULL';
  if (Array.isArray(reply.value)) return itemsOf(reply).map(csv).join(',');
  if (!(reply.value instanceof Uint8Array)) return scalarOf(reply);
  return (isError(reply) ? 'ERROR,' : '') + quote(scalarOf(reply));
}

function json(reply: Reply): string {
  if (reply.value === null) return 'null';
  if (reply.type === 'map') {
    return `{${reply.value.map(([key, value]) => `${jsonKey(key)}:${json(value)}`).join(',')}}`;
  }
  if (Array.isArray(reply.value)) return `[${reply.value.map(json).join(',')}]`;
  if (!(reply.value instanceof Uint8Array)) return scalarOf(reply);
  return (isError(reply) ? 'error:' : '') + JSON.stringify(scalarOf(reply));
}

/** Keys that are aggregates go in as CSV: JSON inside JSON doubles its escapes at every level. */
function jsonKey(key: Reply): string {
  return JSON.stringify(key.value instanceof Uint8Array ? scalarOf(key) : csv(key));
}

function defuseJson(text: string): string {
  const escaped = bytesOf(text)
    .toString()
    .replace(
      /[\p{Cc}\p{Bidi_Control}]/gu,
      (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
  return Buffer.from(escaped).toString('latin1');
}
