/**
 * Which clients have read which keys, whatever the database. It holds ids, so a client may go
 * without a search for its keys.
 */
export class ReadKeys {
  /** The number of pairs of a key and a reader. */
  items = 0;

  /** Most keys have one reader, which needs no set. */
  private readonly readers = new Map<string, number | Set<number>>();
  /** Kept between evictions, since a new iterator would step over every deleted slot again. */
  private eldest: Iterator<string, undefined> | undefined = undefined;

  get size(): number {
    return this.readers.size;
  }

  add(key: string, id: number): void {
    const known = this.readers.get(key);
    if (known === id || (typeof known === 'object' && known.has(id))) return;
    if (typeof known === 'object') known.add(id);
    else this.readers.set(key, known === undefined ? id : new Set([known, id]));
    this.items++;
  }

  /** Forgets a key, and returns the ids of its readers. */
  take(key: string): Iterable<number> | undefined {
    const known = this.readers.get(key);
    if (known === undefined) return undefined;
    this.readers.delete(key);
    this.items -= typeof known === 'object' ? known.size : 1;
    return typeof known === 'object' ? known : [known];
  }

  /** The key that has been here longest. The caller must take it. */
  nextToEvict(): string | undefined {
    const key = (this.eldest ??= this.readers.keys()).next().value;
    if (key === undefined) this.endEviction();
    return key;
  }

  /** An idle iterator would keep every outgrown copy of the map alive. */
  endEviction(): void {
    this.eldest = undefined;
  }

  clear(): void {
    this.readers.clear();
    this.endEviction();
    this.items = 0;
  }
}
