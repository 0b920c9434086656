export { createStore, type Bytes, type Store, type StoreOptions } from './store.ts';
