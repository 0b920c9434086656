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
  type Ref,
  type Slice,
  type Storage,
} from '@tiny-redis/keyspace/internal';
import { sliceOf, textOf, type ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../../clients/client.ts';
import { replyDistance, replyPosition } from './notation.ts';
import { Query, type Dialect } from './query.ts';

const RADIUS_STORED = keyEvent('georadiusstore', 'z');
const SEARCH_STORED = keyEvent('geosearchstore', 'z');

interface Match {
  /** A byte string. */
  readonly member: string;
  readonly score: number;
  /** In metres. */
  readonly distance: number;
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
    if (matches.length === 0) {
      removeKey(db, key);
    } else {
      const event = byKeywords ? SEARCH_STORED : RADIUS_STORED;
      db.put(key, SORTED_SET, collect(db, storage, matches, query));
      db.commit(key, event, matches.length);
    }
    reply.integer(matches.length);
  };
}

function findMatches(db: Database, source: EntryRef, query: Query): Match[] {
  const { centre, extent, order, count } = query;
  if (source === NO_ENTRY || centre === undefined || extent === undefined) return [];
  const shape = { centre, ...extent };
  const handle = db.entries.handleOf(source);
  const enough = query.any ? count : Infinity;
  const matches: Match[] = [];
  const visit = (member: Slice, score: number): boolean => {
    const distance = distanceWithin(shape, positionOfScore(score));
    if (distance !== undefined) matches.push({ member: textOf(member), score, distance });
    return matches.length < enough;
  };
  for (const [start, end] of scoreRangesOf(shape)) {
    if (matches.length < enough)
      db.values.sortedSets.forEachInScoreRange(handle, start, end, visit);
  }
  if (order !== 0) matches.sort((a, b) => order * (a.distance - b.distance));
  if (matches.length > count) matches.length = count;
  return matches;
}

function replyMatches(reply: ReplyWriter, matches: readonly Match[], query: Query): void {
  reply.array(matches.length);
  for (const { member, score } of matches) {
    if (query.details > 0) reply.array(1 + query.details);
    reply.bulkText(member);
    if (query.withDistance) replyDistance(reply, query.centre!, positionOfScore(score), query.unit);
    if (query.withScore) reply.integer(Math.trunc(score));
    if (query.withPosition) replyPosition(reply, positionOfScore(score));
  }
}

/** A new sorted set of the matches. */
function collect(db: Database, storage: Storage, matches: readonly Match[], query: Query): Ref {
  const { sortedSets } = db.values;
  const longest = matches.reduce((most, { member }) => Math.max(most, member.length), 0);
  let handle = sortedSets.create(matches.length, longest);
  try {
    for (const { member, score } of matches) {
      handle = sortedSets.set(handle, sliceOf(member), storedScore(score, query));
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
  return distanceBetween(centre, positionOfScore(score), ROUNDED_TRIGONOMETRY) / unit;
}

function removeKey(db: Database, key: Slice): void {
  const entry = db.find(key);
  if (entry === NO_ENTRY) return;
  db.remove(entry);
  db.commit(key, DELETED);
}
