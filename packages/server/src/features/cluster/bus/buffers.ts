import type { Ledger } from '../../../core/ledger.ts';
import { encode } from '../wire/encode.ts';
import type { Packet } from '../wire/packet.ts';
import { MAX_CONTROL_BYTES, type InputBudget } from './framer.ts';
import type { Parcel } from './send-queue.ts';

/** The memory of all links. It is part of `used_memory`, but evicting keys would not free it. */
export class LinkBuffers implements InputBudget {
  /** Every read passes through it, and so do writes of several short packets. */
  readonly scratch = Buffer.allocUnsafe(64 * 1024);
  bytes = 0;

  private input = 0;
  private last: { packet: Packet; parcel: Parcel } | undefined = undefined;

  constructor(
    private readonly ledger: Ledger,
    private readonly settings: { readonly clientQueryBufferLimit: number },
  ) {}

  readonly account = (change: number): void => {
    this.bytes += change;
    this.ledger.exempt += change;
  };

  /** All links together may hold what one client may, and the cluster's own talk besides. */
  claim(bytes: number): boolean {
    if (this.input + bytes > this.settings.clientQueryBufferLimit + MAX_CONTROL_BYTES) return false;
    this.input += bytes;
    this.account(bytes);
    return true;
  }

  release(bytes: number): void {
    this.input -= bytes;
    this.account(-bytes);
  }

  /** A packet that goes to many links in a row is encoded, and held, once. */
  parcelOf(packet: Packet): Parcel {
    if (this.last?.packet !== packet) {
      const parcel = { bytes: encode(packet), isMessage: 'message' in packet, holders: 0 };
      this.last = { packet, parcel };
    }
    return this.last.parcel;
  }

  /** Lets go of the last packet, which may be large. */
  endTurn(): void {
    this.last = undefined;
  }
}
