import type { SocketAddress } from '@tiny-redis/ae-backend';
import { net } from './builtins.ts';
import { systemError } from './system-error.ts';

/** The bytes that fit in `sun_path`. Node would cut a longer path short without a word. */
const LONGEST_PATH = process.platform === 'linux' ? 107 : 103;

export function checkInteger(name: string, value: number, min: number, max: number): void {
  if (Number.isInteger(value) && value >= min && value <= max) return;
  throw new RangeError(`${name} must be an integer from ${min} to ${max}, not ${String(value)}`);
}

/** Refuses what the native backends refuse, such as the host names that Node would look up. */
export function checkAddress(address: SocketAddress): void {
  if ('path' in address) {
    const { path } = address;
    if (typeof path !== 'string' || path === '' || path.includes('\0')) {
      throw systemError('EINVAL', `${JSON.stringify(path)} is not a socket path`);
    }
    if (process.platform !== 'win32' && Buffer.byteLength(path) > LONGEST_PATH) {
      throw systemError('ENAMETOOLONG', `a socket path has at most ${LONGEST_PATH} bytes`);
    }
  } else {
    checkInteger('port', address.port, 0, 65535);
    if (typeof address.host !== 'string' || net().isIP(address.host) === 0) {
      throw systemError('EINVAL', `${JSON.stringify(address.host)} is not a numeric IP address`);
    }
  }
}

/** The bytes of a range within a view, not copied. */
export function bytesOf(view: ArrayBufferView, start = 0, length?: number): Uint8Array {
  if (!ArrayBuffer.isView(view)) throw new TypeError('Expected a Buffer, typed array or DataView');
  checkInteger('start', start, 0, view.byteLength);
  length ??= view.byteLength - start;
  checkInteger('length', length, 0, view.byteLength - start);
  return new Uint8Array(view.buffer, view.byteOffset + start, length);
}
