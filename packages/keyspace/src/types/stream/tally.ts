import { NO_REF, type Ref } from '../../memory/address.ts';

/** What the streams of one heap hold that Redis 7 does not know. */
export class Tally {
  /** Pending entries that have been given back to their groups. */
  released = 0;
  /** The records of `idempotence.ts`, the start of their chain, and the sweep's place in it. */
  idempotent = 0;
  first: Ref = NO_REF;
  swept: Ref = NO_REF;
  sweptRank = 0;
}
