/** A reply with its wire type. Strings hold one byte per character, so they are binary safe. */
export type Reply =
  | { type: 'status' | 'bulk' | 'error' | 'double' | 'verbatim'; value: string }
  | { type: 'integer' | 'big-number'; value: bigint }
  | { type: 'boolean'; value: boolean }
  | { type: 'null' | 'null-bulk' | 'null-array'; value: null }
  /** A map's keys and values alternate. */
  | { type: 'array' | 'set' | 'map' | 'push' | 'attribute'; value: Reply[] };

export type Protocol = 2 | 3;

export interface ByteSource {
  line(): Promise<string>;
  bytes(count: number): Promise<string>;
}

const AGGREGATES = { '*': 'array', '~': 'set', '%': 'map', '>': 'push', '|': 'attribute' } as const;
const BLOBS = { $: 'bulk', '=': 'verbatim', '!': 'error' } as const;

/** Reads one reply strictly. It shares no code with the codec under test, and so no faults. */
export async function readReply(source: ByteSource): Promise<Reply> {
  const line = await source.line();
  const [marker, rest] = [line[0], line.slice(1)];
  if (marker === '+') return { type: 'status', value: rest };
  if (marker === '-') return { type: 'error', value: rest };
  if (marker === ',') return { type: 'double', value: rest };
  if (line === '#t' || line === '#f') return { type: 'boolean', value: rest === 't' };
  if (line === '_') return { type: 'null', value: null };
  if (line === '$-1') return { type: 'null-bulk', value: null };
  if (line === '*-1') return { type: 'null-array', value: null };
  if (/^[:(](0|-?[1-9]\d*)$/.test(line)) {
    return { type: marker === ':' ? 'integer' : 'big-number', value: BigInt(rest) };
  }
  if (!/^[$=!*~%>|](0|[1-9]\d*)$/.test(line)) {
    throw new Error(`Not a RESP header: ${JSON.stringify(line)}`);
  }
  if (marker in BLOBS) {
    const value = await source.bytes(Number(rest));
    if ((await source.bytes(2)) !== '\r\n') throw new Error(`No CRLF ends the string of ${line}`);
    return { type: BLOBS[marker], value };
  }
  const count = Number(rest) * (marker === '%' || marker === '|' ? 2 : 1);
  const items: Reply[] = [];
  while (items.length < count) items.push(await readReply(source));
  return { type: AGGREGATES[marker], value: items };
}

/**
 * The reply as ordinary values. An integer is a bigint only when a number cannot hold it, an error
 * is an `Error`, and a map is a flat array, as it is in RESP2.
 */
export function plain(reply: Reply) {
  if (Array.isArray(reply.value)) return reply.value.map(plain);
  if (reply.type === 'error') return new Error(reply.value);
  if (reply.type === 'verbatim') return reply.value.slice('txt:'.length);
  const { value } = reply;
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** Turns `[key, value, key, value]` into an object. */
export function fieldsOf(flat) {
  return Object.fromEntries(flat.flatMap((key, i) => (i % 2 === 0 ? [[key, flat[i + 1]]] : [])));
}

/** The `name:value` lines of an INFO reply. */
export function infoFields(text: string): Record<string, string> {
  return Object.fromEntries(
    [...text.matchAll(/^([^#:\r\n]+):(.*)$/gm)].map((line) => line.slice(1)),
  );
}

/** The reply on one line, for a failure message. */
export function describeReply({ type, value }: Reply): string {
  if (Array.isArray(value))
    return `${type === 'array' ? '' : type}[${value.map(describeReply).join(', ')}]`;
  if (typeof value === 'string') return type === 'bulk' ? quote(value) : `${type}(${quote(value)})`;
  if (value === null) return type;
  return type === 'integer' ? String(value) : `${type}(${value})`;
}

export function quote(text: string): string {
  const shown = JSON.stringify(text.slice(0, 300));
  return text.length > 300 ? `${shown}… (${text.length} bytes)` : shown;
}
