import { TYPE_MODULE, type DataType } from '@tiny-redis/rdb/internal';
import { createStore } from './deferred.ts';
import type { SavedDocuments } from './rdb/saved-documents.ts';

const NAME = 'ReJSON-RL';

/** Its code comes with the store, which the first command or loaded document asks for. */
export const jsonType: DataType<SavedDocuments> = {
  name: NAME,
  moduleName: NAME,
  createStore: (storage) => createStore(storage),
  records: [],
  load: (documents, builder, encoding) => documents.load(builder, encoding),
  recordOf: () => TYPE_MODULE,
  save: (documents, handle, { output }) => documents.save(handle, output),
  digestTag: 5,
  digest: (documents, handle, digest) => documents.digest(handle, digest),
};
