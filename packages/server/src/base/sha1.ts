import type * as Crypto from 'node:crypto';
import { bytesAt, type Slice } from '@tiny-redis/keyspace/internal';
import { builtin } from './builtin.ts';

/** Loads `node:crypto` on first use, since loading it would slow every server's start. */
export class Sha1 {
  private crypto: typeof Crypto | undefined = undefined;

  hex({ view, start, length }: Slice): string {
    this.crypto ??= builtin('node:crypto');
    return this.crypto
      .createHash('sha1')
      .update(bytesAt(view, start, length))
      .digest('hex');
  }
}
