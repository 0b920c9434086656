import {
  cacheCount,
  cachedCount,
  isDenseSketch,
  keyEvent,
  NO_ENTRY,
  STRING,
  type Int64,
  type SketchUnion,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { keyAt, keysFrom, positionsIn } from '../../core/dispatch/key-specs.ts';
import { editableSketchOf, reportingCorruption, sketchOf, type Sketches } from './sketches.ts';

const ADDED = keyEvent('pfadd', '$');
const COUNT_CACHED = keyEvent('', '$');

/** Takes in every key of the request, and returns whether any of them is dense. */
function includeKeys({ args, db }: Client, union: SketchUnion): boolean {
  let anyDense = false;
  for (let index = 1; index < args.count; index++) {
    const entry = db.read(args.at(index), STRING);
    if (entry === NO_ENTRY) continue;
    const sketch = sketchOf(db, entry);
    union.include(sketch);
    anyDense ||= isDenseSketch(sketch);
  }
  return anyDense;
}

/** The cached count is part of the string, so renewing it is a change that replicas must see. */
function countOne({ args, db }: Client, sketches: Sketches): Int64 {
  const key = args.at(1);
  const entry = db.read(key, STRING);
  if (entry === NO_ENTRY) return 0;
  const sketch = sketchOf(db, entry);
  const cached = cachedCount(sketch);
  if (cached !== undefined) return cached;
  const count = sketches.emptyUnion().include(sketch).estimate();
  cacheCount(editableSketchOf(db, db.findForWrite(key)), count);
  db.commit(key, COUNT_CACHED);
  return count;
}

export function countingCommands(sketches: Sketches): CommandSpec[] {
  const pfadd = defineCommand({
    name: 'pfadd',
    summary: 'Counts elements in a HyperLogLog, and tells whether that changed it.',
    since: '2.8.9',
    syntax: 'key [element [element ...]]',
    arity: -2,
    flags: ['write', 'denyoom', 'fast'],
    keys: [keyAt(1, 'RW', 'insert')],
    run: reportingCorruption(({ args, db, reply }) => {
      const key = args.at(1);
      const entry = db.findForWrite(key, STRING);
      const editor = sketches.edit(db, entry);
      let changes = entry === NO_ENTRY ? 1 : 0;
      for (let index = 2; index < args.count; index++) if (editor.add(args.at(index))) changes++;
      if (changes === 0) return reply.integer(0);
      editor.dropCount();
      sketches.save(db, entry, key);
      db.commit(key, ADDED, changes);
      reply.integer(1);
    }),
  });

  const pfcount = defineCommand({
    name: 'pfcount',
    summary: 'Estimates how many distinct elements some HyperLogLogs have seen between them.',
    since: '2.8.9',
    syntax: 'key [key ...]',
    arity: -2,
    flags: ['readonly', 'may_replicate'],
    keys: [keysFrom(1, 'RW', 'access')],
    run: reportingCorruption((client) => {
      if (client.args.count === 2) return client.reply.integer(countOne(client, sketches));
      const union = sketches.emptyUnion();
      includeKeys(client, union);
      client.reply.integer(union.estimate());
    }),
  });

  const pfmerge = defineCommand({
    name: 'pfmerge',
    summary: 'Adds to a HyperLogLog all that others have seen.',
    since: '2.8.9',
    syntax: 'destkey [sourcekey [sourcekey ...]]',
    arity: -2,
    flags: ['write', 'denyoom'],
    keys: [keyAt(1, 'RW', 'access', 'insert'), keysFrom(2, 'RO', 'access')],
    // It may have no source, which the specifications cannot say.
    findKeys: ({ count }) =>
      positionsIn([
        { first: 1, count: 1, step: 1, flags: ['RW', 'access', 'insert'] },
        { first: 2, count: count - 2, step: 1, flags: ['RO', 'access'] },
      ]),
    run: reportingCorruption((client) => {
      const { args, db, reply } = client;
      const union = sketches.emptyUnion();
      const anyDense = includeKeys(client, union);
      const key = args.at(1);
      const entry = db.findForWrite(key, STRING);
      const editor = sketches.edit(db, entry);
      if (anyDense) editor.makeDense();
      editor.raiseAll(union.ranks);
      editor.dropCount();
      sketches.save(db, entry, key);
      db.commit(key, ADDED);
      reply.ok();
    }),
  });

  return [pfadd, pfcount, pfmerge];
}
