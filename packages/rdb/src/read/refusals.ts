/** What a file may hold and a keyspace cannot. */
import type { Slice } from '@tiny-redis/keyspace/internal';
import { NEWEST_VERSION, VALKEY_VERSION, type Dialect } from '../format.ts';
import { RdbError } from '../input/rdb-error.ts';
import { describeModule } from './modules.ts';

const MOST_QUOTED_BYTES = 128;

/** The input may be sound, and holds something of a kind that is lacking here. */
export class Unsupported extends RdbError {
  /** Says which key has it. A key may be any bytes, so all but plain ASCII is escaped. */
  inKey({ view, start, length }: Slice): Unsupported {
    let name = '';
    for (let i = 0; i < Math.min(length, MOST_QUOTED_BYTES); i++) {
      const byte = view.getUint8(start + i);
      const plain = byte >= 0x20 && byte < 0x7f && byte !== 0x27 && byte !== 0x5c;
      name += plain ? String.fromCharCode(byte) : `\\x${byte.toString(16).padStart(2, '0')}`;
    }
    const rest = length > MOST_QUOTED_BYTES ? '...' : '';
    return new Unsupported(`key '${name}'${rest}: ${this.message}`);
  }
}

export function moduleError(what: string, name: string): Unsupported {
  return new Unsupported(
    `${what} of ${describeModule(name)} cannot be loaded: that type is not supported`,
  );
}

export function versionError(dialect: Dialect, version: number): RdbError {
  return new RdbError(
    dialect === 'redis'
      ? `RDB version ${version} is not supported, only 1 to ${NEWEST_VERSION}`
      : `Valkey's RDB version ${version} is not supported, only ${VALKEY_VERSION}`,
  );
}

export function prereleaseFunctionError(): RdbError {
  return new RdbError('Pre-GA function format not supported');
}
