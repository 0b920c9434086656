import type { Storage } from '../../storage.ts';

export class Sets {
  constructor(readonly storage: Storage) {}
}
