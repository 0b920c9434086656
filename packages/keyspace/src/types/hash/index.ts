import type { Storage } from '../../storage.ts';

export class Hashes {
  constructor(readonly storage: Storage) {}
}
