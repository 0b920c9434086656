import type * as Crypto from 'node:crypto';
import { createRequire } from 'node:module';
import { bytesAt, type Slice } from '@tiny-redis/keyspace/internal';

/** Loads `node:crypto` on first use, since loading it would slow every server's start. */
export class Sha1 {
  private crypto: typeof Crypto | undefined = undefined;

  hex({ view, start, length }: Slice): string {
    this.crypto ??= createRequire(process.execPath)('node:crypto') as typeof Crypto;
    return this.crypto
      .createHash('sha1')
      .update(bytesAt(view, start, length))
      .digest('hex');
  }
}
