// @deferred: until a filter is used or loaded, none of what this file alone imports is run.
import type { RegisteredType, Storage } from '@tiny-redis/keyspace/internal';
import { ModuleReader, ModuleWriter, RdbError, type DataType } from '@tiny-redis/rdb/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { bloomCommands } from './commands/bloom.ts';
import { cuckooCommands } from './commands/cuckoo.ts';
import { FilterKeys, type Parts } from './commands/filter-keys.ts';
import type { Name } from './declarations.ts';
import { bloomFormat } from './formats/bloom.ts';
import { digestChunks, sendChunks } from './formats/chunks.ts';
import { cuckooFormat } from './formats/cuckoo.ts';
import type { Format } from './formats/format.ts';
import { Blooms } from './store/blooms.ts';
import { Cuckoos } from './store/cuckoos.ts';
import type { Layers } from './store/layers.ts';

export type { Blooms, Cuckoos, Layers };

/** The part of a type's declaration that is code. */
export type Behaviour<Store extends Layers> = Required<
  Pick<DataType<Store>, 'createStore' | 'load' | 'save' | 'rewrite' | 'digest'>
>;

/** Both kinds are at this version of their encoding. */
const VERSION = 4;

function behaviourOf<Store extends Layers>(
  name: string,
  Kind: new (storage: Storage) => Store,
  format: Format<Store>,
): Behaviour<Store> {
  return {
    createStore: (storage) => new Kind(storage),
    *load(store, builder, version) {
      if (version > VERSION) throw new RdbError(`unknown version ${version} of the type ${name}`);
      const items = new ModuleReader(builder.input);
      yield* format.load(store, items, builder, version);
      yield* items.end();
    },
    *save(store, handle, { output }) {
      const items = new ModuleWriter(output, name, VERSION);
      yield* format.save(store, handle, items);
      items.end();
    },
    rewrite: (store, handle, commands) =>
      sendChunks(store, handle, format.headerOf(store, handle), format.loadChunkCommand, commands),
    digest: (store, handle, digest) =>
      digestChunks(store, handle, format.headerOf(store, handle), digest),
  };
}

export function bloomBehaviour(name: string): Behaviour<Blooms> {
  return behaviourOf(name, Blooms, bloomFormat);
}

export function cuckooBehaviour(name: string): Behaviour<Cuckoos> {
  return behaviourOf(name, Cuckoos, cuckooFormat);
}

export function createFilterCommands(
  parts: Parts,
  types: { bloom: RegisteredType<Blooms>; cuckoo: RegisteredType<Cuckoos> },
): Record<Name, (client: Client) => void> {
  return {
    ...bloomCommands(new FilterKeys(types.bloom, bloomFormat, parts), parts.settings),
    ...cuckooCommands(new FilterKeys(types.cuckoo, cuckooFormat, parts), parts.settings),
  };
}
