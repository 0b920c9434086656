import { HEADER, PREFIX_BYTES, SIGNATURE } from '../wire/layout.ts';
import { PACKET_TYPES } from '../wire/packet.ts';

/** Any packet but a published message: room for the most gossip that a header can count, twice. */
export const MAX_CONTROL_BYTES = 16 << 20;

/** The stream cannot be followed further, and its link must close. */
export class FramingError extends Error {}

/** The memory for unfinished packets, which all links share. */
export interface InputBudget {
  /** Counts bytes that are about to be held, unless that is too many. */
  claim(bytes: number): boolean;
  release(bytes: number): void;
}

const NOTHING = Buffer.alloc(0);

/** The length of the packet that these bytes begin. */
function lengthOf(start: Buffer): number {
  if (start.readUInt32BE(0) !== SIGNATURE) throw new FramingError('it does not speak the bus');
  const length = start.readUInt32BE(HEADER.length);
  const type = PACKET_TYPES.at(start.readUInt16BE(HEADER.type));
  const isMessage = type === 'publish' || type === 'publishshard';
  if (length < PREFIX_BYTES || (length > MAX_CONTROL_BYTES && !isMessage)) {
    throw new FramingError(`it announced a packet of ${length} bytes`);
  }
  return length;
}

/**
 * Cuts a stream into packets. One that comes whole is not copied. For any other it holds at most
 * twice what has come, whatever length was announced.
 */
export class Framer {
  private held = NOTHING;
  private filled = 0;

  constructor(private readonly budget: InputBudget) {}

  /** The packets that these bytes complete, each valid until the next. Throws a `FramingError`. */
  *take(chunk: Buffer): Generator<Buffer, void, void> {
    for (let rest = chunk; rest.length > 0;) {
      if (this.filled === 0 && rest.length >= PREFIX_BYTES) {
        const length = lengthOf(rest);
        if (length <= rest.length) {
          yield rest.subarray(0, length);
          rest = rest.subarray(length);
          continue;
        }
      }
      rest = rest.subarray(this.keep(rest));
      if (this.filled < this.wanted) continue;
      const packet = this.held;
      this.clear();
      yield packet;
    }
  }

  clear(): void {
    this.budget.release(this.held.length);
    this.held = NOTHING;
    this.filled = 0;
  }

  private get wanted(): number {
    return this.filled < PREFIX_BYTES ? PREFIX_BYTES : lengthOf(this.held);
  }

  /** Returns how many of the bytes it has used. */
  private keep(bytes: Buffer): number {
    const { wanted, held, filled } = this;
    const count = Math.min(bytes.length, wanted - filled);
    if (filled + count > held.length) {
      const size = Math.min(wanted, 2 * (filled + count));
      if (!this.budget.claim(size - held.length)) {
        throw new FramingError('its packet does not fit under client-query-buffer-limit');
      }
      this.held = Buffer.allocUnsafe(size);
      held.copy(this.held, 0, 0, filled);
    }
    this.filled += bytes.copy(this.held, filled, 0, count);
    return count;
  }
}
