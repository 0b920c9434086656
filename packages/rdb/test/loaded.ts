/** Loads files into a keyspace, and shows what came of it. */
import { Keyspace, STRING } from '@tiny-redis/keyspace/internal';
import { RdbLoader } from '../src/read/index.ts';
import { plainCollection } from '../src/read/plain-values.ts';
import { plainBytes } from '../src/types/plain.ts';

export const NOW = 1_700_000_000_000;
export const newKeyspace = () => new Keyspace({ clock: { now: NOW }, databases: 16, seed: 1 });

export function slice(text) {
  const { buffer, byteOffset, length } = Buffer.from(text, 'latin1');
  return { view: new DataView(buffer), start: byteOffset, length };
}

/** Each chunk is wiped once it has been fed, as a caller that reuses its buffer would do. */
export function load(keyspace, chunks, options = {}) {
  const loader = new RdbLoader(keyspace, { dropExpired: false, onFunction() {}, ...options });
  for (const chunk of chunks) {
    const copy = Buffer.from(chunk);
    loader.feed(copy);
    copy.fill(0xee);
  }
  loader.end();
  return loader;
}

export const inChunks = (file, size) =>
  Array.from({ length: Math.ceil(file.length / size) }, (_, i) =>
    file.subarray(i * size, (i + 1) * size),
  );

function asText(value) {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('latin1');
  if (Array.isArray(value)) return value.map(asText);
  if (typeof value !== 'object') return value;
  return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, asText(part)]));
}

export function describeEntry(keyspace, entry) {
  const { entries } = keyspace.storage;
  const { type, value } = asText(
    entries.typeOf(entry) === STRING
      ? { type: 'string', value: plainBytes(keyspace.databases[0].stringOf(entry)) }
      : plainCollection(keyspace, entries.typeOf(entry), entries.handleOf(entry)),
  );
  if (type === 'set' || type === 'hash') value.sort();
  return {
    type,
    value,
    encoding: keyspace.values.encodingOf(entry),
    expiry: entries.expiryOf(entry),
  };
}

export function contents(keyspace, id = 0) {
  const db = keyspace.databases[id];
  const found = [];
  for (let cursor = db.scan(0, 100, found); cursor !== 0;) cursor = db.scan(cursor, 100, found);
  return Object.fromEntries(
    found.map((entry) => [asText(plainBytes(db.keyOf(entry))), describeEntry(keyspace, entry)]),
  );
}

/** The bytes that are still taken after every key has gone. */
export function leaked(keyspace) {
  keyspace.flush(keyspace.databases, false);
  return keyspace.storage.heap.used;
}
