import type { Storage } from '../../storage.ts';

export class SortedSets {
  constructor(readonly storage: Storage) {}
}
