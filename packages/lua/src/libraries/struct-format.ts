import type { LuaState } from '../state.ts';

export type FieldKind =
  'signed' | 'unsigned' | 'float' | 'padding' | 'chars' | 'string' | 'setting';

const MAX_INTEGER_SIZE = 32;
const NATIVE_ALIGNMENT = 8;

/** Sizes are those of a 64-bit Redis on every platform. */
const FIXED_FIELDS: Readonly<Record<string, readonly [FieldKind, number] | undefined>> = {
  b: ['signed', 1],
  B: ['unsigned', 1],
  h: ['signed', 2],
  H: ['unsigned', 2],
  l: ['signed', 8],
  L: ['unsigned', 8],
  T: ['unsigned', 8],
  f: ['float', 4],
  d: ['float', 8],
  x: ['padding', 1],
  s: ['string', 0],
};

/** Steps through the format in a function's first argument, one field at a time. */
export class StructFormat {
  kind: FieldKind = 'setting';
  /** 0 where the data decides. */
  size = 0;
  littleEndian = true;
  private alignment = 1;
  private position: number;

  constructor(private readonly state: LuaState) {
    this.position = state.checkSpan(1).start;
  }

  next(): boolean {
    // Lua keeps a zero byte after every string.
    const code = this.state.memory.byte(this.position++);
    if (code === 0) return false;
    const option = String.fromCharCode(code);
    const fixed = FIXED_FIELDS[option];
    if (fixed !== undefined) {
      [this.kind, this.size] = fixed;
    } else if (option === 'i' || option === 'I') {
      this.kind = option === 'i' ? 'signed' : 'unsigned';
      this.size = this.count(4);
      if (this.size > MAX_INTEGER_SIZE) {
        this.state.error(`integral size ${this.size} is larger than limit of ${MAX_INTEGER_SIZE}`);
      }
    } else if (option === 'c') {
      this.kind = 'chars';
      this.size = this.count(1);
    } else {
      this.kind = 'setting';
      this.size = 0;
      this.applySetting(option);
    }
    return true;
  }

  /** The bytes to skip so that this field is aligned. */
  gapAt(offset: number): number {
    if (this.size === 0 || this.kind === 'chars') return 0;
    const unit = Math.min(this.size, this.alignment);
    // Masks, not remainders: the two differ for sizes such as 3.
    return (unit - (offset & (unit - 1))) & (unit - 1);
  }

  private applySetting(option: string): void {
    if (option === '<' || option === '>') {
      this.littleEndian = option === '<';
    } else if (option === '!') {
      const alignment = (this.alignment = this.count(NATIVE_ALIGNMENT));
      if (alignment === 0 || (alignment & (alignment - 1)) !== 0) {
        this.state.error(`alignment ${alignment} is not a power of 2`);
      }
    } else if (option !== ' ') {
      this.state.argError(1, `invalid format option '${option}'`);
    }
  }

  private count(fallback: number): number {
    const { memory } = this.state;
    let count: number | undefined;
    while (memory.byte(this.position) >= 0x30 && memory.byte(this.position) <= 0x39) {
      count = (count ?? 0) * 10 + memory.byte(this.position++) - 0x30;
      if (count >= 2 ** 31) this.state.error('integral size overflow');
    }
    return count ?? fallback;
  }
}
