import type { Storage } from '../../storage.ts';

export class Lists {
  constructor(readonly storage: Storage) {}
}
