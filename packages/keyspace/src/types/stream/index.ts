import type { Storage } from '../../storage.ts';

export class Streams {
  constructor(readonly storage: Storage) {}
}
