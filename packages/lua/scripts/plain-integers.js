// The C library converts numbers to and from text in emulated 128-bit floats, which is slow to
// compile and to run. Scripts' numbers are mostly counts, ids and times, which need none of that.
import { ADDRESS, FUNCTION } from './stock-build.js';
import { F64, f64, I32, op } from './wasm-binary.js';

const ZERO = 0x30;
/** Doubles hold every integer of this many digits. */
const EXACT_DIGITS = 15;
/** The high half of the double 1e14, from where on `%.14g` writes an exponent. */
const HIGH_HALF_OF_LIMIT = 0x42d6bcc4;
const Type = { number: 3, string: 4 };

const { add, and, below, call, constant, equal, load, local, setLocal, store, when } = op;
const TEN = f64.constant(10);

/** `luaO_str2d`, for a text of nothing but a few digits. */
function readInteger(original) {
  const [TEXT, RESULT, AT, DIGIT, VALUE] = [0, 1, 2, 3, 4];
  const readDigit = op.teeLocal(DIGIT, add(op.loadByte(local(AT)), constant(-ZERO)));
  const atDigit = below(readDigit, constant(10));
  const isShort = below(op.subtract(local(AT), local(TEXT)), constant(EXACT_DIGITS + 1));
  return [
    setLocal(AT, local(TEXT)),
    when(
      atDigit,
      op.doWhile(
        [
          setLocal(VALUE, f64.add(f64.multiply(local(VALUE), TEN), f64.fromInteger(local(DIGIT)))),
          setLocal(AT, add(local(AT), constant(1))),
        ],
        and(atDigit, isShort),
      ),
      when(
        and(op.not(op.loadByte(local(AT))), isShort),
        f64.store(local(RESULT), local(VALUE)),
        op.return(constant(1)),
      ),
    ),
    call(original, local(TEXT), local(RESULT)),
  ].flat();
}

/** `luaV_tostring`, for a whole number that has no sign and prints in full. */
function writeInteger(original) {
  const [THREAD, SLOT, AT, VALUE, REST] = [0, 1, 2, 3, 4];
  const slot = local(SLOT);
  const end = constant(ADDRESS.digitsEnd);
  const isNumber = equal(load(slot, 8), constant(Type.number));
  const isInRange = below(load(slot, 4), constant(HIGH_HALF_OF_LIMIT));
  const isWhole = f64.equal(op.teeLocal(VALUE, f64.load(slot)), f64.floor(local(VALUE)));
  const digit = f64.toInteger(f64.subtract(local(VALUE), f64.multiply(local(REST), TEN)));
  return [
    when(
      and(and(isNumber, isInRange), isWhole),
      setLocal(AT, end),
      op.doWhile(
        [
          setLocal(REST, f64.floor(f64.divide(local(VALUE), TEN))),
          op.storeByte(op.teeLocal(AT, add(local(AT), constant(-1))), add(digit, constant(ZERO))),
        ],
        f64.greater(op.teeLocal(VALUE, local(REST)), f64.constant(0)),
      ),
      store(
        slot,
        call(FUNCTION.luaS_newlstr, local(THREAD), local(AT), op.subtract(end, local(AT))),
      ),
      store(slot, constant(Type.string), 8),
      op.return(constant(1)),
    ),
    call(original, local(THREAD), slot),
  ].flat();
}

export function convertPlainIntegers(module) {
  module.wrap(FUNCTION.luaO_str2d, readInteger, [I32, I32, F64]);
  module.wrap(FUNCTION.luaV_tostring, writeInteger, [I32, F64, F64]);
}
