import {
  DELETED,
  emptySlice,
  keyEvent,
  LIST,
  NO_ENTRY,
  SET,
  SORTED_SET,
  WrongTypeError,
  type Database,
  type EntryRef,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { Column } from '../column.ts';
import { putList } from '../list/ends.ts';
import { rowsOf, sortRows } from '../rows.ts';
import type { SortOptions } from './options.ts';
import { alphaOrder, numericOrder, type Weighing } from './order.ts';

const STORED = keyEvent('sortstore', 'l');

/** The elements of a collection, and their numbers in the order that was asked for. */
interface Sorted {
  readonly elements: Column;
  readonly rows: Uint32Array;
}

function readElements({ entries, values }: Database, entry: EntryRef): Column {
  const type = entries.typeOf(entry);
  if (type !== LIST && type !== SET && type !== SORTED_SET) throw new WrongTypeError();
  const elements = new Column(values.sizeOf(entry));
  const store = type === LIST ? values.lists : type === SET ? values.sets : values.sortedSets;
  store.forEach(entries.handleOf(entry), (element: Slice) => elements.add(element));
  return elements;
}

function arrange({ args, db, link }: Client, options: SortOptions, weighing: Weighing): Sorted {
  const entry = db.read(args.at(1));
  if (entry === NO_ENTRY) return { elements: new Column(0), rows: new Uint32Array(0) };
  const elements = readElements(db, entry);
  const isSet = db.entries.typeOf(entry) === SET;
  // A set's own order differs between servers, so it must not reach stored data or a script.
  const mustRepeat = isSet && (options.store !== undefined || link === undefined);
  const rows = rowsOf(elements.count);
  if (options.sorts || mustRepeat) {
    const order = options.sorts
      ? (options.alpha ? alphaOrder : numericOrder)(db, elements, options.by, weighing)
      : alphaOrder(db, elements, undefined);
    const sign = options.descending ? -1 : 1;
    sortRows(rows, (a, b) => sign * (order(a, b) || (mustRepeat ? elements.compare(a, b) : 0)));
  } else if (options.descending && !isSet) {
    rows.reverse();
  }
  return { elements, rows: rows.subarray(options.offset, options.offset + options.count) };
}

function forEachResult(
  db: Database,
  { elements, rows }: Sorted,
  { gets }: SortOptions,
  visit: (value: Slice | undefined) => void,
): void {
  for (const row of rows) {
    if (gets.length === 0) visit(elements.at(row));
    for (const pattern of gets) visit(pattern.lookUp(db, elements.at(row)));
  }
}

function propagateResult({ db, effects }: Client, key: Slice): void {
  effects.rewrite(db, ['DEL', key]);
  const entry = db.find(key);
  if (entry === NO_ENTRY) return;
  db.values.lists.forEach(db.entries.handleOf(entry), (element: Slice) =>
    effects.rewrite(db, ['RPUSH', key, element]),
  );
}

export function sort(client: Client, options: SortOptions): void {
  const { db, reply } = client;
  const { store } = options;
  const weighing = { takesTiny: client.replaying, wasLoose: false };
  const sorted = arrange(client, options, weighing);
  const count = sorted.rows.length * Math.max(options.gets.length, 1);
  if (store === undefined) {
    reply.array(count);
    return forEachResult(db, sorted, options, (value) =>
      value ? reply.bulk(value) : reply.null(),
    );
  }
  if (count > 0) {
    const { lists } = db.values;
    putList(db, store, (draft) => {
      forEachResult(db, sorted, options, (value) => {
        draft.list = lists.push(draft.list, 'right', value ?? emptySlice());
      });
    });
    db.commit(store, STORED, count);
  } else {
    const old = db.find(store);
    if (old !== NO_ENTRY) {
      db.remove(old);
      db.commit(store, DELETED);
    }
  }
  if (weighing.wasLoose && client.effects.active) propagateResult(client, store);
  reply.integer(count);
}
