import {
  DELETED,
  distanceBetween,
  distanceWithin,
  keyEvent,
  NO_ENTRY,
  positionOfScore,
  ROUNDED_TRIGONOMETRY,
  scoreRangesOf,
  SORTED_SET,
  type Database,
  type EntryRef,
  type Position,
  type Ref,
  type Slice,
  type Storage,
} from '@tiny-redis/keyspace/internal';
import { formatDouble, type ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { Column, Numbers } from '../column.ts';
import { rowsOf, sortRows } from '../rows.ts';
import { replyDistance, replyPosition } from './notation.ts';
import { Query, type Dialect } from './query.ts';

const RADIUS_STORED = keyEvent('georadiusstore', 'z');
const SEARCH_STORED = keyEvent('geosearchstore', 'z');

interface Matches {
  readonly members: Column;
  readonly scores: Numbers;
  /** In metres. Kept only for a query that sorts by them or shows them. */
  readonly distances: Numbers;
  /** Those that were asked for, in that order. */
  readonly rows: Uint32Array;
}

/** The body of a search command. */
export function searchIn(dialect: Dialect, storage: Storage): (client: Client) => void {
  const byKeywords = dialect.centre === 'keywords';
  return (client) => {
    const { args, db, reply } = client;
    const source = db.read(args.at(byKeywords && dialect.stores ? 2 : 1), SORTED_SET);
    const query = new Query(client, source, dialect);
    const matches = findMatches(db, source, query);
    if (query.target === undefined) return replyMatches(reply, matches, query);
    const key = args.at(query.target);
    const { length } = matches.rows;
    if (length === 0) {
      removeKey(db, key);
    } else {
      const event = byKeywords ? SEARCH_STORED : RADIUS_STORED;
      db.put(key, SORTED_SET, collect(db, storage, matches, query));
      db.commit(key, event, length);
    }
    if (query.extent?.polygon && client.effects.active)
      propagateResult(client, key, matches, query);
    reply.integer(length);
  };
}

/** Redis knows no polygons, so a replica is given the members. */
function propagateResult(
  { db, effects }: Client,
  key: Slice,
  matches: Matches,
  query: Query,
): void {
  effects.rewrite(db, ['DEL', key]);
  for (const row of matches.rows) {
    const score = formatDouble(storedScore(matches.scores.at(row), query));
    effects.rewrite(db, ['ZADD', key, score, matches.members.at(row)]);
  }
}

function findMatches(db: Database, source: EntryRef, query: Query): Matches {
  const { centre, extent, order, count } = query;
  const [members, scores, distances] = [new Column(), new Numbers(), new Numbers()];
  if (source === NO_ENTRY || centre === undefined || extent === undefined) {
    return { members, scores, distances, rows: rowsOf(0) };
  }
  const shape = { centre, ...extent };
  const handle = db.entries.handleOf(source);
  const enough = query.any ? count : Infinity;
  const visit = (member: Slice, score: number): boolean => {
    const distance = distanceWithin(shape, positionOfScore(score));
    if (distance === undefined) return true;
    members.add(member);
    scores.add(score);
    if (order !== 0 || query.withDistance) distances.add(distance);
    return members.count < enough;
  };
  for (const [start, end] of scoreRangesOf(shape)) {
    if (members.count < enough) db.values.sortedSets.forEachInScoreRange(handle, start, end, visit);
  }
  const rows = rowsOf(members.count);
  if (order !== 0) sortRows(rows, (a, b) => order * (distances.at(a) - distances.at(b)));
  return { members, scores, distances, rows: rows.length > count ? rows.subarray(0, count) : rows };
}

function replyMatches(reply: ReplyWriter, matches: Matches, query: Query): void {
  const { members, scores, distances, rows } = matches;
  reply.array(rows.length);
  for (const row of rows) {
    const score = scores.at(row);
    if (query.details > 0) reply.array(1 + query.details);
    reply.bulk(members.at(row));
    if (query.withDistance) {
      replyDistance(reply, distances.at(row), query.unit, () =>
        preciseDistance(query.centre!, score),
      );
    }
    if (query.withScore) reply.integer(Math.trunc(score));
    if (query.withPosition) replyPosition(reply, positionOfScore(score));
  }
}

/** A new sorted set of the matches. */
function collect(
  db: Database,
  storage: Storage,
  { members, scores, rows }: Matches,
  query: Query,
): Ref {
  const { sortedSets } = db.values;
  const longest = rows.reduce((most, row) => Math.max(most, members.at(row).length), 0);
  let handle = sortedSets.create(rows.length, longest);
  try {
    for (const row of rows) {
      handle = sortedSets.set(handle, members.at(row), storedScore(scores.at(row), query));
    }
  } catch (error) {
    storage.reclaimer.begin(sortedSets.dispose(handle));
    throw error;
  }
  return handle;
}

/** A stored distance shows all its digits, so it is worked out again with the slower functions. */
function storedScore(score: number, { storesDistance, centre, unit }: Query): number {
  if (!storesDistance || centre === undefined) return score;
  return preciseDistance(centre, score) / unit;
}

function preciseDistance(centre: Position, score: number): number {
  return distanceBetween(centre, positionOfScore(score), ROUNDED_TRIGONOMETRY);
}

function removeKey(db: Database, key: Slice): void {
  const entry = db.find(key);
  if (entry === NO_ENTRY) return;
  db.remove(entry);
  db.commit(key, DELETED);
}
