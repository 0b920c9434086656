import type { HostFunction, LuaState } from './state.ts';

const HALF = 2 ** 24;
const MULTIPLIER_HIGH = 0x5de;
const MULTIPLIER_LOW = 0xece66d;
const INCREMENT = 11;
const MAX = 2 ** 31 - 1;

/** POSIX's `lrand48`, which Redis gives to scripts, in two 24-bit halves that doubles hold exactly. */
export class Random {
  private high = 0x1234ab;
  private low = 0xcd330e;

  private seed(seed: number): void {
    this.high = seed >>> 8;
    this.low = ((seed & 0xff) << 16) | 0x330e;
  }

  /** `math.random` and `math.randomseed`. */
  functions(): Record<string, HostFunction> {
    return {
      random: (state) => {
        state.pushNumber(scale(state, (this.next() % MAX) / MAX));
        return 1;
      },
      randomseed: (state) => {
        this.seed(state.checkInt(1));
        return 0;
      },
    };
  }

  private next(): number {
    const low = this.low * MULTIPLIER_LOW + INCREMENT;
    const carry = Math.floor(low / HALF);
    this.high = (this.high * MULTIPLIER_LOW + this.low * MULTIPLIER_HIGH + carry) % HALF;
    this.low = low % HALF;
    return this.high * 128 + (this.low >>> 17);
  }
}

function scale(state: LuaState, fraction: number): number {
  const count = state.getTop();
  if (count === 0) return fraction;
  if (count > 2) state.error('wrong number of arguments');
  const from = count === 2 ? state.checkInt(1) : 1;
  const to = state.checkInt(count);
  if (from > to) state.argError(count, 'interval is empty');
  return Math.floor(fraction * ((to - from + 1) | 0)) + from;
}
