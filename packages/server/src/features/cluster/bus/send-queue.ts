import { WOULD_BLOCK } from '@tiny-redis/ae-core';

/** A packet's bytes, which all the links that it was sent on share. */
export interface Parcel {
  readonly bytes: Buffer;
  /** A client's message, and not the cluster's own talk. */
  readonly isMessage: boolean;
  holders: number;
}

/** What one link has yet to write. */
export class SendQueue {
  /** The length of the parcels that have not left whole. */
  bytes = 0;
  /** The part of that which is not clients' messages. */
  controlBytes = 0;

  private parcels: (Parcel | undefined)[] = [];
  private head = 0;
  /** How much of the first parcel has left. */
  private sent = 0;

  /** `account` hears of memory as the first queue takes it and the last lets it go. */
  constructor(private readonly account: (change: number) => void) {}

  push(parcel: Parcel): void {
    this.parcels.push(parcel);
    if (parcel.holders++ === 0) this.account(parcel.bytes.length);
    this.count(parcel, 1);
  }

  /** Writes until all has left or the socket is full. Short parcels leave together, by `scratch`. */
  drain(write: (bytes: Buffer) => number, scratch: Buffer): void {
    while (this.bytes > 0) {
      const offer = this.offer(scratch);
      const written = write(offer);
      if (written === WOULD_BLOCK) return;
      this.advance(written);
      if (written < offer.length) return;
    }
  }

  clear(): void {
    this.advance(this.bytes - this.sent);
  }

  private offer(scratch: Buffer): Buffer {
    const { parcels, head } = this;
    const first = parcels[head]!.bytes.subarray(this.sent);
    if (first.length >= scratch.length || head + 1 === parcels.length) return first;
    let length = first.copy(scratch);
    for (let i = head + 1; i < parcels.length && length < scratch.length; i++) {
      length += parcels[i]!.bytes.copy(scratch, length);
    }
    return scratch.subarray(0, length);
  }

  private advance(written: number): void {
    const { parcels } = this;
    this.sent += written;
    for (let next; (next = parcels[this.head]) && this.sent >= next.bytes.length;) {
      this.sent -= next.bytes.length;
      parcels[this.head++] = undefined;
      if (--next.holders === 0) this.account(-next.bytes.length);
      this.count(next, -1);
    }
    if (this.head * 2 < parcels.length) return;
    this.parcels = parcels.slice(this.head);
    this.head = 0;
  }

  private count({ bytes, isMessage }: Parcel, sign: number): void {
    this.bytes += sign * bytes.length;
    if (!isMessage) this.controlBytes += sign * bytes.length;
  }
}
