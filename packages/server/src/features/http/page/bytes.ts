import type { Bytes } from '@tiny-redis/http/internal';

/** No more than `limit` bytes go to the page. */
export function clip(bytes: Buffer, limit: number): Bytes {
  return { head: bytes.toString('latin1', 0, limit), length: bytes.length };
}

export function bufferOf(byteString: string): Buffer {
  return Buffer.from(byteString, 'latin1');
}
