import {
  NO_REF,
  STRING,
  type EncodingLimits,
  type Keyspace,
  type Ref,
  type ValueType,
} from '@tiny-redis/keyspace/internal';
import type { Input } from '../input/input.ts';
import { Text } from '../input/text.ts';

/**
 * Each addition to a packed value walks it, and the settings may let it grow without end. From this
 * size on it is built in a way whose time is not quadratic.
 */
export const MOST_WALKED = 1024;

/**
 * Owns the one collection that is being loaded. It is made when its first element comes, so an empty
 * one has no handle. A count that the input announces picks an encoding, and never sizes anything.
 */
export class ValueBuilder {
  type: ValueType = STRING;
  handle: Ref = NO_REF;
  /** What a loader keeps beside the value. It is ended once the value is taken or discarded. */
  scaffold: { end(): void } | undefined = undefined;

  // Room for the strings that a loader reads.
  readonly block = new Text();
  readonly first = new Text();
  readonly second = new Text();

  constructor(
    readonly keyspace: Keyspace,
    readonly input: Input,
    /** Modules' types that are refused even if the keyspace has them. */
    readonly refusedTypes: readonly string[] = [],
  ) {}

  get limits(): EncodingLimits {
    return this.keyspace.storage.limits;
  }

  /** Hands the collection over. */
  take(): Ref {
    const { handle } = this;
    this.scaffold?.end();
    this.scaffold = undefined;
    this.handle = NO_REF;
    return handle;
  }

  /** Frees what has been built, if anything. */
  discard(): void {
    if (this.handle === NO_REF) return;
    const { values, storage } = this.keyspace;
    storage.reclaimer.begin(values.types.at(this.type).store.dispose(this.take()));
  }
}
