import { jsonText, type JsonNode } from '@tiny-redis/json/internal';
import { keyEvent, NO_REF } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../../core/dispatch/client.ts';
import { arityError } from '../../../core/dispatch/errors.ts';
import type { Context } from './context.ts';

const DEL = keyEvent('json.del', 'd');
const CLEAR = keyEvent('json.clear', 'd');

/** Each value once, and none that lies inside another. */
function outermost(matches: JsonNode[]): JsonNode[] {
  if (matches.length < 2) return matches;
  const byPlace = new Map<number, JsonNode>();
  for (const match of matches) byPlace.set(match.place, match);
  return [...byPlace.values()].filter((match) => {
    for (let outer = match.parent; outer; outer = outer.parent) {
      if (byPlace.has(outer.place)) return false;
    }
    return true;
  });
}

export function del(client: Client, json: Context): void {
  const { args, db, reply } = client;
  const entry = db.findForWrite(args.at(1));
  const document = json.documentOf(db, entry);
  if (document === NO_REF) return reply.integer(0);
  const matches = json.paths.select(document, json.path(args, 2));
  if (matches.length === 0) return reply.integer(0);
  json.expectChanges(matches.length);
  const doomed = outermost(matches);

  const root = json.documents.root(document);
  const empties = doomed.every(({ depth }) => depth === 1) && doomed.length === root.size;
  if (empties || doomed[0].depth === 0) {
    db.remove(entry);
  } else {
    const edit = json.documents.edit(document);
    for (const node of doomed) edit.remove(node);
    edit.apply();
  }
  db.commit(args.at(1), DEL);
  reply.integer(doomed.length);
}

/** The text that clearing gives a value, if that changes it. */
function cleared(node: JsonNode): string | undefined {
  const { kind } = node;
  if (kind === 'integer' || kind === 'number') return node.number().value === 0 ? undefined : '0';
  if (node.first() === undefined) return undefined;
  return kind === 'array' ? '[]' : '{}';
}

export function clear(client: Client, json: Context): void {
  const { args, db, reply } = client;
  if (args.count > 3) throw arityError('json.clear');
  const document = json.existing(client);
  const matches = json.paths.select(document, json.path(args, 2));
  json.expectChanges(matches.length);
  const edit = json.documents.edit(document);
  let count = 0;
  for (const node of outermost(matches)) {
    const text = cleared(node);
    if (text === undefined) continue;
    edit.replace(node, jsonText(text));
    count++;
  }
  if (count > 0) {
    edit.apply();
    db.commit(args.at(1), CLEAR);
  }
  reply.integer(count);
}
