import type * as Crypto from 'node:crypto';
import { builtin } from '../../base/builtin.ts';

/** Loads `node:crypto` on first use, since loading it would slow every server's start. */
export class Passwords {
  private loaded: typeof Crypto | undefined = undefined;

  /** The SHA-256 of a byte string, in hexadecimal. */
  hash(password: string): string {
    return this.crypto.createHash('sha256').update(password, 'latin1').digest('hex');
  }

  /** Takes the same time whichever hash matches, and however much of one. */
  matches(password: string, hashes: Iterable<string>): boolean {
    const given = Buffer.from(this.hash(password));
    let found = false;
    for (const hash of hashes) {
      found = this.crypto.timingSafeEqual(given, Buffer.from(hash)) || found;
    }
    return found;
  }

  /** Hexadecimal digits that hold at least this many random bits. */
  generate(bits: number): string {
    const bytes = this.crypto.randomBytes(Math.ceil(bits / 8));
    return bytes.toString('hex').slice(0, Math.ceil(bits / 4));
  }

  private get crypto(): typeof Crypto {
    return (this.loaded ??= builtin('node:crypto'));
  }
}
