import { MOST_TYPES } from './entry.ts';
import type { Storage } from './storage.ts';
import type { ValueStore, ValueType } from './value-type.ts';

/** The part of a data type's declaration that a keyspace needs. */
export interface StoredType<Store extends ValueStore = ValueStore> {
  /** What TYPE calls it. */
  readonly name: string;
  /** Called on first use. The store frees, copies, measures and defragments the values. */
  createStore(storage: Storage): Store;
}

/** A type as one keyspace has it. */
export class RegisteredType<Store extends ValueStore = ValueStore> {
  private made: Store | undefined = undefined;

  constructor(
    readonly id: ValueType,
    readonly declaration: StoredType<Store>,
    private readonly storage: Storage,
    private readonly fetchedAhead: RegisteredType[],
  ) {}

  get store(): Store {
    return this.made ?? this.makeStore();
  }

  private makeStore(): Store {
    this.made = this.declaration.createStore(this.storage);
    if (this.made.blockBehind !== undefined) this.fetchedAhead.push(this);
    return this.made;
  }
}

/** The data types of one keyspace, numbered in the order in which they were added. */
export class TypeRegistry {
  /** The types in use whose stores have `blockBehind`. */
  readonly fetchedAhead: RegisteredType[] = [];

  private readonly types: RegisteredType[] = [];

  constructor(private readonly storage: Storage) {}

  get all(): readonly RegisteredType[] {
    return this.types;
  }

  at(id: ValueType): RegisteredType {
    return this.types[id];
  }

  add<Store extends ValueStore>(declaration: StoredType<Store>): RegisteredType<Store> {
    const { types } = this;
    if (types.some((type) => type.declaration.name === declaration.name)) {
      throw new Error(`There is already a data type named '${declaration.name}'`);
    }
    if (types.length === MOST_TYPES) {
      throw new RangeError(`A keyspace has room for ${MOST_TYPES} data types`);
    }
    const type = new RegisteredType(types.length, declaration, this.storage, this.fetchedAhead);
    types.push(type);
    return type;
  }
}
