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
export class Input {
  /** Equal for two inputs from one key. */
  readonly handle: Ref = NO_REF;
  readonly size: number = 0;
  weight = 1;
  /** Each member counts as 1, whatever its score. */
  onlyCounts = false;

  private readonly isSet: boolean = false;

  constructor(
    private readonly db: Database,
    key: Slice,
  ) {
    const entry = db.read(key);
    if (entry === NO_ENTRY) return;
    const type = db.entries.typeOf(entry);
    if (type !== SET && type !== SORTED_SET) throw new WrongTypeError();
    this.handle = db.entries.handleOf(entry);
    this.size = db.values.sizeOf(entry);
    this.isSet = type === SET;
  }

  weigh(score: number): number {
    return this.onlyCounts ? this.weight : score * this.weight;
  }

  /** NaN if the member is absent. */
  scoreOf(member: Slice): number {
    const { sets, sortedSets } = this.db.values;
    if (this.isSet) return sets.has(this.handle, member) ? 1 : NaN;
    return this.handle === NO_REF ? NaN : sortedSets.scoreOf(this.handle, member);
  }

  forEach(visit: ScoreVisitor): void {
    const { sets, sortedSets } = this.db.values;
    if (this.isSet) sets.every(this.handle, (member) => visit(member, 1) !== false);
    else if (this.handle !== NO_REF) sortedSets.walk(this.handle, 0, this.size, false, visit);
  }
}
