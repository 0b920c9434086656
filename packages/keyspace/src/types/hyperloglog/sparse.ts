/**
 * Sparse registers are runs of equal ranks, which together cover every register once.
 *
 *   | 00 length-1: 6 bits |                      up to 64 zeros
 *   | 01 length-1: 14 bits |                     up to 16,384 zeros
 *   | 1 rank-1: 5 bits | length-1: 2 bits |      up to 4 registers of a rank up to 32
 *
 * A client can store any bytes, so no function here trusts them.
 */
import { moveBytes, type Slice } from '../../bytes/slice.ts';
import { HEADER_BYTES, REGISTERS, writeSparseHeader } from './layout.ts';

export const MAX_SPARSE_RANK = 32;
/** The most that one run gains by being cut in three. */
export const MAX_GROWTH = 3;
/** No sound sketch is longer: this is a two-byte run for every register. */
export const MAX_SPARSE_BYTES = HEADER_BYTES + 2 * REGISTERS;

const LONG_ZEROS = 0x40;
const RANKED = 0x80;
const MAX_SHORT_ZEROS = 64;
const MAX_RANKED = 4;
/** How many runs around a change Redis tries to join. Equal bytes depend on using the same. */
const JOIN_ATTEMPTS = 5;

/** The runs of a sparse sketch do not add up to its registers. */
export class CorruptSketchError extends Error {
  override readonly name = 'CorruptSketchError';
}

function rankOf(code: number): number {
  return code < RANKED ? 0 : ((code >> 2) & 0x1f) + 1;
}

function bytesOf(code: number): number {
  return code >> 6 === 1 ? 2 : 1;
}

function lengthAt(view: DataView, at: number, end: number): number {
  const code = view.getUint8(at);
  if (code >= RANKED) return (code & 3) + 1;
  if (code < LONG_ZEROS) return code + 1;
  // A run that is cut short reads as if a zero followed, as it does in Redis.
  return (((code & 0x3f) << 8) | (at + 1 < end ? view.getUint8(at + 1) : 0)) + 1;
}

function bytesFor(rank: number, length: number): number {
  if (length === 0) return 0;
  return rank === 0 && length > MAX_SHORT_ZEROS ? 2 : 1;
}

/** Returns where the next run goes. */
function writeRun(view: DataView, at: number, rank: number, length: number): number {
  const bytes = bytesFor(rank, length);
  if (bytes === 2) view.setUint16(at, (LONG_ZEROS << 8) | (length - 1));
  if (bytes === 1) view.setUint8(at, (rank === 0 ? 0 : RANKED | ((rank - 1) << 2)) | (length - 1));
  return at + bytes;
}

/** Writes a sketch of no elements at the start of a buffer. */
export function writeEmptySketch(draft: Slice): void {
  writeSparseHeader(draft);
  draft.length = writeRun(draft.view, HEADER_BYTES, 0, REGISTERS);
}

/** Raises each of `ranks` to the sketch's register. */
export function mergeSparse({ view, start, length }: Slice, ranks: Uint8Array): void {
  const end = start + length;
  let index = 0;
  for (let at = start + HEADER_BYTES; at < end; at += bytesOf(view.getUint8(at))) {
    const rank = rankOf(view.getUint8(at));
    const next = index + lengthAt(view, at, end);
    if (next > REGISTERS) throw new CorruptSketchError();
    if (rank > 0) for (; index < next; index++) ranks[index] = Math.max(ranks[index], rank);
    index = next;
  }
  if (index !== REGISTERS) throw new CorruptSketchError();
}

/** The runs as PFDEBUG DECODE shows them. */
export function describeRuns({ view, start, length }: Slice): string {
  if (length > MAX_SPARSE_BYTES) throw new CorruptSketchError();
  const end = start + length;
  const runs: string[] = [];
  for (let at = start + HEADER_BYTES; at < end; at += bytesOf(view.getUint8(at))) {
    const code = view.getUint8(at);
    const zeros = code < LONG_ZEROS ? 'z:' : 'Z:';
    runs.push(`${code < RANKED ? zeros : `v:${rankOf(code)},`}${lengthAt(view, at, end)}`);
  }
  return runs.join(' ');
}

/** The run that holds one register. Its offsets count from the sketch's start, so a copy has them. */
export class RunCursor {
  rank = 0;

  private offset = 0;
  private previous = 0;
  private bytes = 0;
  /** How many of the run's registers stand before and after the one sought. */
  private before = 0;
  private after = 0;

  seek({ view, start, length }: Slice, index: number): void {
    const end = start + length;
    let at = start + HEADER_BYTES;
    let previous = at;
    let before = index;
    while (at < end) {
      const code = view.getUint8(at);
      const covered = lengthAt(view, at, end);
      if (before < covered) {
        if (at + bytesOf(code) > end) break;
        this.rank = rankOf(code);
        this.bytes = bytesOf(code);
        this.offset = at - start;
        this.previous = previous - start;
        this.before = before;
        this.after = covered - before - 1;
        return;
      }
      before -= covered;
      previous = at;
      at += bytesOf(code);
    }
    throw new CorruptSketchError();
  }

  /** The bytes that `raise` adds, before any runs are joined. */
  get growth(): number {
    return bytesFor(this.rank, this.before) + 1 + bytesFor(this.rank, this.after) - this.bytes;
  }

  /** Gives the register a run of its own. The draft starts its buffer, and has room to grow. */
  raise(draft: Slice, rank: number): void {
    const { view } = draft;
    const { growth } = this;
    const rest = this.offset + this.bytes;
    if (growth !== 0) moveBytes(view, rest, rest + growth, draft.length - rest);
    draft.length += growth;
    const own = writeRun(view, this.offset, this.rank, this.before);
    writeRun(view, writeRun(view, own, rank, 1), this.rank, this.after);
    joinRuns(draft, this.previous);
  }
}

function joinRuns(draft: Slice, from: number): void {
  const { view } = draft;
  for (let at = from, tries = 0; tries < JOIN_ATTEMPTS && at + 1 < draft.length; tries++) {
    const code = view.getUint8(at);
    const rank = rankOf(code);
    const joined = lengthAt(view, at, draft.length) + lengthAt(view, at + 1, draft.length);
    if (rank > 0 && rank === rankOf(view.getUint8(at + 1)) && joined <= MAX_RANKED) {
      writeRun(view, at, rank, joined);
      moveBytes(view, at + 2, at + 1, draft.length - at - 2);
      draft.length--;
    } else {
      at += bytesOf(code);
    }
  }
}
