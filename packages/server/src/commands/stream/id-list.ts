import { copyBytes, NO_BYTES, type StreamId } from '@tiny-redis/keyspace/internal';

const ID_BYTES = 16;
const FIRST_BYTES = 64;

/** Ids as bytes, since one XAUTOCLAIM may gather millions. */
export class IdList {
  length = 0;

  private view: DataView = NO_BYTES;

  push(id: StreamId): void {
    const used = this.length * ID_BYTES;
    if (used === this.view.byteLength) {
      const view = new DataView(new ArrayBuffer(Math.max(FIRST_BYTES, used * 2)));
      copyBytes(this.view, 0, view, 0, used);
      this.view = view;
    }
    id.write(this.view, used);
    this.length++;
  }

  read(index: number, into: StreamId): StreamId {
    return into.read(this.view, index * ID_BYTES);
  }
}
