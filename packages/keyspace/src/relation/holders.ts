import { NO_REF, type Ref } from '../memory/address.ts';

/** What a relation knows of one holder. */
export interface Holding<Holder> {
  readonly holder: Holder;
  /** Stands for the holder in its pairs. */
  readonly id: number;
  firstPair: Ref;
  count: number;
  bytes: number;
}

/** Gives each holder a small id for as long as it has a name. */
export class Holders<Holder> {
  private readonly byHolder = new Map<Holder, Holding<Holder>>();
  private readonly byId: (Holding<Holder> | undefined)[] = [];
  private readonly freeIds: number[] = [];

  /** The id that the next `add` will give. */
  get nextId(): number {
    return this.freeIds.at(-1) ?? this.byId.length;
  }

  of(holder: Holder): Holding<Holder> | undefined {
    return this.byHolder.get(holder);
  }

  withId(id: number): Holding<Holder> {
    return this.byId[id]!;
  }

  add(holder: Holder): Holding<Holder> {
    const id = this.freeIds.pop() ?? this.byId.length;
    const holding = { holder, id, firstPair: NO_REF, count: 0, bytes: 0 };
    this.byHolder.set(holder, holding);
    return (this.byId[id] = holding);
  }

  remove({ holder, id }: Holding<Holder>): void {
    this.byHolder.delete(holder);
    this.byId[id] = undefined;
    this.freeIds.push(id);
  }
}
