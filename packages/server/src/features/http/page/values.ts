import type { Bytes, KeyFacts, ValuePart, Word } from '@tiny-redis/http/internal';
import { bufferOf, clip } from './bytes.ts';
import type { PageClient } from './clients.ts';
import { indentPart } from './json-text.ts';

const STRING_PART_BYTES = 16 * 1024;
const CELL_BYTES = 1024;
const MOST_ROWS = 100;
const MOST_ENTRY_FIELDS = 50;
/** A command returns its elements whole, so where they are large it is asked for fewer. */
const PART_BYTES = 1024 * 1024;
const LARGEST_ELEMENT_BYTES = 16 * 1024 * 1024;
/** JSON.GET returns a document whole, for each part of it. */
const LARGEST_DOCUMENT_BYTES = 16 * 1024 * 1024;
const LAST_ARRAY_INDEX = '18446744073709551614';

interface Look {
  /** Sends a command with the key as its first argument. */
  readonly ask: <Reply>(command: string, ...words: Word[]) => Promise<Reply>;
  /** An offset, index, id or cursor. It is empty for the first part. */
  readonly from: string;
  readonly count: number;
  readonly size: number;
  readonly memory: number;
  readonly fieldsExpire: boolean;
}

function cell(value: Buffer | string | number | bigint): Bytes {
  return clip(typeof value === 'object' ? value : bufferOf(String(value)), CELL_BYTES);
}

function none(note: string): ValuePart {
  return { columns: [], rows: [], note };
}

function pairsOf<Item>(flat: Item[]): Item[][] {
  return Array.from({ length: flat.length / 2 }, (_, i) => flat.slice(2 * i, 2 * i + 2));
}

function afterOffset(end: number, size: number): string | undefined {
  return end < size ? String(end) : undefined;
}

function afterCursor(cursor: Buffer): string | undefined {
  return String(cursor) === '0' ? undefined : String(cursor);
}

async function readString({ ask, from, size }: Look): Promise<ValuePart> {
  const end = Number(from) + STRING_PART_BYTES;
  const part = await ask<Buffer>('GETRANGE', from || 0, end - 1);
  return { columns: [], rows: [[clip(part, STRING_PART_BYTES)]], next: afterOffset(end, size) };
}

async function readList({ ask, from, count, size }: Look): Promise<ValuePart> {
  const first = Number(from);
  const elements = await ask<Buffer[]>('LRANGE', first, first + count - 1);
  const rows = elements.map((element, i) => [cell(first + i), cell(element)]);
  return { columns: ['Index', 'Element'], rows, next: afterOffset(first + count, size) };
}

async function readSortedSet({ ask, from, count, size }: Look): Promise<ValuePart> {
  const first = Number(from);
  const flat = await ask<Buffer[]>('ZRANGE', first, first + count - 1, 'WITHSCORES');
  const rows = pairsOf(flat).map(([member, score]) => [cell(score), cell(member)]);
  return { columns: ['Score', 'Member'], rows, next: afterOffset(first + count, size) };
}

async function readSet({ ask, from, count }: Look): Promise<ValuePart> {
  const [cursor, members] = await ask<[Buffer, Buffer[]]>('SSCAN', from || 0, 'COUNT', count);
  const rows = members.map((member) => [cell(member)]);
  return { columns: ['Member'], rows, next: afterCursor(cursor) };
}

async function readHash({ ask, from, count, fieldsExpire }: Look): Promise<ValuePart> {
  const [cursor, flat] = await ask<[Buffer, Buffer[]]>('HSCAN', from || 0, 'COUNT', count);
  const pairs = pairsOf(flat);
  const fields = pairs.map(([field]) => field);
  const asked = fieldsExpire && fields.length > 0;
  const times = asked ? await ask<number[]>('HPTTL', 'FIELDS', fields.length, ...fields) : [];
  const ttls = times.map((ms) => (ms < 0 ? null : ms));
  return {
    columns: ['Field', 'Value'],
    rows: pairs.map((pair) => pair.map(cell)),
    ttls: ttls.some((ttl) => ttl !== null) ? ttls : undefined,
    next: afterCursor(cursor),
  };
}

async function readStream({ ask, from, count }: Look): Promise<ValuePart> {
  const entries = await ask<[Buffer, Buffer[]][]>('XRANGE', from || '-', '+', 'COUNT', count + 1);
  const rows: Bytes[][] = [];
  let shown = 0;
  for (; shown < Math.min(count, entries.length) && rows.length < MOST_ROWS; shown++) {
    const [id, flat] = entries[shown];
    const pairs = pairsOf(flat.slice(0, 2 * MOST_ENTRY_FIELDS));
    pairs.forEach((pair, i) => rows.push([i === 0 ? id : ' ', ...pair].map(cell)));
    const more = flat.length / 2 - pairs.length;
    if (more > 0) rows.push([' ', '...', `${more} more fields`].map(cell));
  }
  return { columns: ['ID', 'Field', 'Value'], rows, next: entries.at(shown)?.[0].toString() };
}

async function readArray({ ask, from, count }: Look): Promise<ValuePart> {
  type Slot = [index: number | bigint, element: Buffer];
  const slots = await ask<Slot[]>('ARSCAN', from || 0, LAST_ARRAY_INDEX, 'LIMIT', count + 1);
  const rows = slots.slice(0, count).map((slot) => slot.map(cell));
  return { columns: ['Index', 'Element'], rows, next: slots.at(count)?.[0].toString() };
}

async function readDocument({ ask, from, memory }: Look): Promise<ValuePart> {
  if (memory > LARGEST_DOCUMENT_BYTES) {
    return none('This document is too large to show. JSON.GET with a path reads a part of it.');
  }
  const json = await ask<Buffer | null>('JSON.GET');
  if (json === null) return none('This key does not exist any more.');
  const { text, next } = indentPart(json, from);
  return { columns: [], rows: [[{ head: text, length: text.length }]], next };
}

async function readFilter({ ask }: Look, command: string): Promise<ValuePart> {
  const flat = await ask<(Buffer | number | null)[]>(command);
  return {
    columns: ['Property', 'Value'],
    rows: pairsOf(flat).map((pair) => pair.map((each) => cell(each ?? 'none'))),
    note: 'A filter keeps no items, so they cannot be listed. Its size is in bytes.',
  };
}

type Readers = Readonly<Record<string, ((look: Look) => Promise<ValuePart>) | undefined>>;

/** These are not read by elements, so the size of one does not matter. */
const MODULE_READERS: Readers = {
  'ReJSON-RL': readDocument,
  'MBbloom--': (look) => readFilter(look, 'BF.INFO'),
  MBbloomCF: (look) => readFilter(look, 'CF.INFO'),
};

const READERS: Readers = {
  string: readString,
  list: readList,
  zset: readSortedSet,
  set: readSet,
  hash: readHash,
  stream: readStream,
  array: readArray,
};

/** One part of a value, by the commands that any client would send. */
export async function readValue(
  page: PageClient,
  key: Buffer,
  { type, size, memory }: KeyFacts,
  from: string,
): Promise<ValuePart> {
  const read = READERS[type] ?? MODULE_READERS[type];
  if (read === undefined) return none(`This page cannot show a value of the type ${type}.`);
  const elementBytes = memory / Math.max(1, size);
  if (type in READERS && elementBytes > LARGEST_ELEMENT_BYTES) {
    return none('Its elements are too large to show.');
  }
  return read({
    ask: <Reply>(command: string, ...words: Word[]) =>
      page.session.call(command, key, ...words) as Promise<Reply>,
    from,
    count: Math.min(Math.ceil(PART_BYTES / elementBytes), MOST_ROWS),
    size,
    memory,
    fieldsExpire: page.may('hpttl', key.toString('latin1'), 'fields', '1', ''),
  });
}
