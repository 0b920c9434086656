import type { Keyspace } from '@tiny-redis/keyspace/internal';
import { Feeder } from '../input/feeder.ts';
import { Input } from '../input/input.ts';
import { ValueBuilder } from '../types/value-builder.ts';
import { readFile } from './file.ts';
import { KeyStore, type RdbLoaderOptions } from './key-store.ts';

export type { RdbLoaderOptions };

/** Loads an RDB file into a keyspace as its bytes arrive. After a failure, the keys so far stay. */
export class RdbLoader {
  private readonly builder: ValueBuilder;
  private readonly store: KeyStore;
  private readonly feeder: Feeder;
  private abandoned = false;

  constructor(keyspace: Keyspace, options: RdbLoaderOptions) {
    const input = new Input(options.onWarning);
    this.builder = new ValueBuilder(keyspace, input);
    this.store = new KeyStore(keyspace, this.builder, options);
    this.feeder = new Feeder(input, readFile(input, this.builder, this.store));
  }

  /** Whether the file's end has been read. */
  get done(): boolean {
    return this.feeder.done;
  }

  get keysLoaded(): number {
    return this.store.loaded;
  }

  get keysExpired(): number {
    return this.store.expired;
  }

  /** Returns the bytes used: fewer than given only at the file's end. None is needed afterwards. */
  feed(bytes: Uint8Array): number {
    if (this.abandoned && !this.done) throw new Error('The load has failed or been abandoned');
    try {
      return this.read(bytes);
    } catch (error) {
      this.abandon();
      throw error;
    }
  }

  /** Says that no more bytes will come. Throws if the file is cut short. */
  end(): void {
    this.abandon();
    this.feeder.end();
  }

  /** Frees a half-built value. */
  abandon(): void {
    this.abandoned = true;
    this.builder.discard();
  }

  private read(bytes: Uint8Array): number {
    try {
      return this.feeder.feed(bytes);
    } finally {
      this.store.flush();
    }
  }
}
