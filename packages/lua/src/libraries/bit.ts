import { LuaType } from '../constants.ts';
import type { HostFunction, LuaState } from '../state.ts';

/** Adding this rounds half to even and leaves the integer in a double's low 32 bits. */
const ROUNDING_BIAS = 2 ** 52 + 2 ** 51;

/** Pushes the `bit` library: operations on signed 32-bit integers. */
export function pushBit(state: LuaState): void {
  const double = new DataView(new ArrayBuffer(8));
  const operand = (index: number): number => {
    double.setFloat64(0, state.checkNumber(index) + ROUNDING_BIAS);
    return double.getInt32(4);
  };
  const integer =
    (compute: () => number): HostFunction =>
    () => {
      state.pushNumber(compute() | 0);
      return 1;
    };
  const unary = (apply: (x: number) => number): HostFunction => integer(() => apply(operand(1)));
  const shift = (apply: (x: number, count: number) => number): HostFunction =>
    integer(() => apply(operand(1), operand(2)));
  const fold = (combine: (a: number, b: number) => number): HostFunction =>
    integer(() => {
      let result = operand(1);
      // From the end, which decides the argument that an error names.
      for (let index = state.getTop(); index > 1; index--) result = combine(result, operand(index));
      return result;
    });

  state.newTable();
  state.setFunctions({
    tobit: unary((x) => x),
    bnot: unary((x) => ~x),
    band: fold((a, b) => a & b),
    bor: fold((a, b) => a | b),
    bxor: fold((a, b) => a ^ b),
    lshift: shift((x, count) => x << count),
    rshift: shift((x, count) => x >>> count),
    arshift: shift((x, count) => x >> count),
    rol: shift((x, count) => (x << count) | (x >>> -count)),
    ror: shift((x, count) => (x >>> count) | (x << -count)),
    bswap: unary((x) => (x << 24) | ((x & 0xff00) << 8) | ((x >> 8) & 0xff00) | (x >>> 24)),
    tohex() {
      const all = (operand(1) >>> 0).toString(16).padStart(8, '0');
      const width = state.type(2) === LuaType.None ? 8 : operand(2);
      const digits = all.slice(Math.max(0, 8 - Math.abs(width)));
      state.pushString(width < 0 ? digits.toUpperCase() : digits);
      return 1;
    },
  });
}
