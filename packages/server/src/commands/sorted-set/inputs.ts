import {
  NO_ENTRY,
  NO_REF,
  SET,
  SORTED_SET,
  WrongTypeError,
  type Database,
  type Ref,
  type ScoreVisitor,
  type Slice,
} from '@tiny-redis/keyspace/internal';

/** An operand of a union, intersection or difference. A plain set's members all score 1. */
export interface Input {
  /** Equal for two inputs from one key. */
  readonly handle: Ref;
  readonly size: number;
  weight: number;
  /** NaN if the member is absent. */
  scoreOf(member: Slice): number;
  forEach(visit: ScoreVisitor): void;
}

export function readInput(db: Database, key: Slice): Input {
  const { sets, sortedSets } = db.values;
  const entry = db.read(key);
  if (entry === NO_ENTRY) {
    return { handle: NO_REF, size: 0, weight: 1, scoreOf: () => NaN, forEach: () => undefined };
  }
  const type = db.entries.typeOf(entry);
  if (type !== SET && type !== SORTED_SET) throw new WrongTypeError();
  const handle = db.entries.handleOf(entry);
  const size = db.values.sizeOf(entry);
  if (type === SET) {
    return {
      handle,
      size,
      weight: 1,
      scoreOf: (member) => (sets.has(handle, member) ? 1 : NaN),
      forEach: (visit) => void sets.every(handle, (member) => visit(member, 1) !== false),
    };
  }
  return {
    handle,
    size,
    weight: 1,
    scoreOf: (member) => sortedSets.scoreOf(handle, member),
    forEach: (visit) => sortedSets.walk(handle, 0, size, false, visit),
  };
}
