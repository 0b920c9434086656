import { closeSync, fstatSync, openSync } from 'node:fs';
import { RdbError, RdbLoader } from '@tiny-redis/rdb/internal';
import { Hooks } from '../../base/hooks.ts';
import { reasonOf } from '../../base/reason.ts';
import type { StoredLibraries } from '../scripting/index.ts';
import type { Parts } from './directives.ts';
import type { Load, Loading } from './loading.ts';
import { NO_DIRECTORY } from './no-directory.ts';
import { readRdbFile } from './rdb-file.ts';

export interface ReloadOptions {
  /** Whether what is in memory goes first. */
  readonly flush: boolean;
  /** Whether the file's keys and libraries may replace those of the same name. */
  readonly merge: boolean;
}

/** What a snapshot file said about itself, and how many of its keys were dropped as expired. */
export interface Restored {
  readonly aux: ReadonlyMap<string, string>;
  readonly keysExpired: number;
}

type Occasion = 'start' | 'reload' | 'merge';

/** A file may have any number of fields, of any size. A real one has a dozen short ones. */
const MOST_FIELDS = 64;
const MOST_FIELD_BYTES = 1024;

/** Reads a snapshot file back into the server. A failure is an error of one line. */
export class Restorer {
  /** The snapshot file has been loaded whole at start-up. */
  readonly onRestored = new Hooks<(restored: Restored) => void>();
  /** Whether expired keys are loaded, for replication to delete them. It sees the file's fields. */
  keepsExpired: (aux: ReadonlyMap<string, string>) => boolean = () => false;

  private last = { keysLoaded: 0, keysExpired: 0 };

  constructor(
    private readonly parts: Parts<'keyspace' | 'config' | 'clock' | 'info' | 'log'>,
    private readonly loading: Loading,
    private readonly libraries: StoredLibraries,
  ) {
    parts.info.add('Persistence', () => ({
      rdb_last_load_keys_expired: this.last.keysExpired,
      rdb_last_load_keys_loaded: this.last.keysLoaded,
    }));
  }

  /** Loads between requests, at start-up. Without a file there is nothing to do. */
  async load(path: string): Promise<void> {
    let fd: number;
    try {
      fd = openSync(path, 'r');
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return;
      throw new Error(`Cannot load ${path}: ${reasonOf(error)}`, { cause: error });
    }
    try {
      await this.loading.run(this.loadOf(fd, path, 'start'));
    } finally {
      closeSync(fd);
    }
  }

  /** Loads before it returns. */
  reload(path: string, { flush, merge }: ReloadOptions): void {
    const { keyspace, config } = this.parts;
    if (config.values.dir === '') throw new Error(NO_DIRECTORY);
    const fd = openSync(path, 'r');
    try {
      if (flush) {
        keyspace.flush(keyspace.databases, false);
        this.libraries.flush();
      }
      this.loading.runNow(this.loadOf(fd, path, merge ? 'merge' : 'reload'));
    } finally {
      closeSync(fd);
    }
  }

  private loadOf(fd: number, path: string, occasion: Occasion): Load {
    return { totalBytes: fstatSync(fd).size, steps: this.read(fd, path, occasion) };
  }

  private *read(fd: number, path: string, occasion: Occasion): Generator<number, void> {
    const [atStart, merge] = [occasion === 'start', occasion === 'merge'];
    const { keyspace, clock, log } = this.parts;
    const since = clock.elapsed;
    const aux = new Map<string, string>();
    const { keepsExpired } = this;
    const loader = new RdbLoader(keyspace, {
      get dropExpired() {
        return !keepsExpired(aux);
      },
      onAux(name, value) {
        const fits = aux.size < MOST_FIELDS && name.length + value.length <= MOST_FIELD_BYTES;
        if (fits) aux.set(name, value);
      },
      duplicates: merge ? 'replace' : 'refuse',
      onFunction: (source) => this.libraries.load(source, merge),
      onWarning: (message) => log.warning(`Loading ${path} ${log.userData(message)}`),
    });
    let reached = 0;
    try {
      for (reached of readRdbFile(fd, loader)) yield reached;
    } catch (error) {
      const offset = error instanceof RdbError ? error.offset : reached;
      throw new Error(`Cannot load ${path} at offset ${offset}: ${reasonOf(error)}`, {
        cause: error,
      });
    }
    const { keysLoaded, keysExpired } = loader;
    this.last = { keysLoaded, keysExpired };
    // In the same turn as the last key, before anything can expire or be evicted.
    if (atStart) for (const listener of this.onRestored.listeners) listener({ aux, keysExpired });
    clock.measure();
    const seconds = ((clock.elapsed - since) / 1000).toFixed(3);
    log.notice(
      `DB loaded from disk: ${seconds} seconds, ${keysLoaded} keys, ${keysExpired} expired`,
    );
  }
}
