import { TYPE_MODULE, type DataType } from '@tiny-redis/rdb/internal';
import { bloomBehaviour, cuckooBehaviour } from './loaded.ts';
import type { Behaviour, Blooms, Cuckoos, Layers } from './loaded.ts';

/** Redis's number for every type that comes from a module. */
const MODULE_TAG = 5;

function filterType<Store extends Layers>(
  name: string,
  behaviour: (name: string) => Behaviour<Store>,
): DataType<Store> {
  return {
    name,
    moduleName: name,
    records: [],
    recordOf: () => TYPE_MODULE,
    digestTag: MODULE_TAG,
    createStore: (storage) => behaviour(name).createStore(storage),
    load: (...args) => behaviour(name).load(...args),
    save: (...args) => behaviour(name).save(...args),
    rewrite: (...args) => behaviour(name).rewrite(...args),
    digest: (...args) => behaviour(name).digest(...args),
  };
}

export const bloomType = filterType<Blooms>('MBbloom--', (name) => bloomBehaviour(name));
export const cuckooType = filterType<Cuckoos>('MBbloomCF', (name) => cuckooBehaviour(name));
