import {
  bytesAt,
  copyBytes,
  emptySlice,
  HASH,
  liveValueOf,
  newSlice,
  NO_ENTRY,
  STRING,
  writeSlice,
  type Database,
  type Slice,
} from '@tiny-redis/keyspace/internal';

const [STAR, HASH_SIGN, MINUS, GREATER] = Buffer.from('*#->');

/**
 * What follows BY or GET: `#` for the element itself, or a key whose first `*` stands for the
 * element. A `->field` behind the star reads a hash instead of a string.
 */
export class Pattern {
  private readonly star: number;
  private readonly isElement: boolean;
  private readonly keyLength: number;
  private readonly field: Slice | undefined;
  private key = emptySlice();

  constructor(private readonly source: Slice) {
    const { view, start, length } = source;
    const whole = bytesAt(view, start, length);
    // Redis looks for the markers only up to a NUL.
    const bytes = whole.includes(0) ? whole.subarray(0, whole.indexOf(0)) : whole;
    const star = bytes.indexOf(STAR);
    const arrow = bytes.findIndex(
      (byte, i) => i > star && byte === MINUS && bytes[i + 1] === GREATER,
    );
    const hasField = arrow >= 0 && arrow + 2 < bytes.length;
    this.star = star;
    this.isElement = bytes.length === 1 && bytes[0] === HASH_SIGN;
    this.keyLength = hasField ? arrow : length;
    this.field = hasField
      ? { view, start: start + arrow + 2, length: length - arrow - 2 }
      : undefined;
  }

  get hasStar(): boolean {
    return this.star >= 0;
  }

  /** The value for an element, until the next lookup. A key of the wrong type counts as missing. */
  lookUp(db: Database, element: Slice): Slice | undefined {
    if (this.isElement) return element;
    if (!this.hasStar) return undefined;
    const entry = db.read(this.keyFor(element));
    if (entry === NO_ENTRY) return undefined;
    const type = db.entries.typeOf(entry);
    if (this.field === undefined) return type === STRING ? db.stringOf(entry) : undefined;
    if (type !== HASH) return undefined;
    const hash = db.entries.handleOf(entry);
    if (db.defersExpiry || !db.isFieldDue(db.values.hashes.expiryOf(hash, this.field))) {
      return liveValueOf(db, hash, this.field);
    }
    db.expireField(entry, this.field);
    db.announceExpiredFields(entry, false);
    return undefined;
  }

  private keyFor(element: Slice): Slice {
    const { source, star } = this;
    const suffix = this.keyLength - star - 1;
    const length = star + element.length + suffix;
    if (length > this.key.view.byteLength) this.key = newSlice(length * 2);
    const { key } = this;
    copyBytes(source.view, source.start, key.view, 0, star);
    writeSlice(element, key.view, star);
    copyBytes(source.view, source.start + star + 1, key.view, star + element.length, suffix);
    key.length = length;
    return key;
  }
}
