// Just enough of the WebAssembly binary format to take a module apart and put it together again.

export const Section = {
  type: 1,
  import: 2,
  function: 3,
  table: 4,
  memory: 5,
  global: 6,
  export: 7,
  element: 9,
  code: 10,
  data: 11,
};
export const I32 = 0x7f;
export const F64 = 0x7c;

export function unsigned(value) {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

export function signed(value) {
  return value >= -64 && value < 64
    ? [value & 0x7f]
    : [(value & 0x7f) | 0x80, ...signed(value >> 7)];
}

export function sized(bytes) {
  return [...unsigned(bytes.length), ...bytes];
}

export class Reader {
  at = 0;

  constructor(bytes) {
    this.bytes = bytes;
  }

  number() {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.bytes[this.at++];
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
  }

  sized() {
    const length = this.number();
    return this.bytes.slice(this.at, (this.at += length));
  }

  name() {
    return String.fromCharCode(...this.sized());
  }

  list(readItem) {
    return Array.from({ length: this.number() }, () => readItem(this));
  }
}

export function list(items) {
  return [...unsigned(items.length), ...items.flat()];
}

/** Maps each section's id to its bytes, in order. Custom sections are dropped. */
export function readSections(module) {
  const reader = new Reader([...module.subarray(8)]);
  const sections = new Map();
  while (reader.at < reader.bytes.length) sections.set(reader.number(), reader.sized());
  sections.delete(0);
  return sections;
}

export function writeSections(sections) {
  const header = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
  return Uint8Array.from(
    [header, ...[...sections].map(([id, body]) => [id, ...sized(body)])].flat(),
  );
}

const CALL = 0x10;

/** Reads past what follows an opcode. It knows the instructions of WebAssembly 1.0. */
function skipOperands(reader, opcode) {
  const within = (first, last) => opcode >= first && opcode <= last;
  if (opcode === 0x0e) reader.list(() => reader.number());
  if (opcode === 0x11 || within(0x28, 0x3e)) reader.number();
  if (within(0x02, 0x04) || within(0x0c, 0x0e) || within(0x11, 0x42)) {
    if (!within(0x1a, 0x1b)) reader.number();
  } else if (within(0x43, 0x44)) reader.at += opcode === 0x43 ? 4 : 8;
  else if (opcode === 0xfc && reader.number() === 10) reader.at += 2;
}

/** The same instructions, calling the function that `renumber` gives for each one they called. */
export function mapCalls(code, renumber) {
  const mapped = [];
  for (const reader = new Reader(code); reader.at < code.length;) {
    const start = reader.at++;
    if (code[start] === CALL) mapped.push(CALL, ...unsigned(renumber(reader.number())));
    else {
      skipOperands(reader, code[start]);
      mapped.push(...code.slice(start, reader.at));
    }
  }
  return mapped;
}

function binary(opcode) {
  return (a, b) => [...a, ...b, opcode];
}

function loader(opcode, alignment) {
  return (address, offset = 0) => [...address, opcode, alignment, ...unsigned(offset)];
}

function storer(opcode, alignment) {
  return (address, value, offset) => loader(opcode, alignment)([...address, ...value], offset);
}

/** Instructions, as expressions that take their operands' code. */
export const op = {
  local: (index) => [0x20, index],
  setLocal: (index, value) => [...value, 0x21, index],
  teeLocal: (index, value) => [...value, 0x22, index],
  global: (index) => [0x23, index],
  setGlobal: (index, value) => [...value, 0x24, index],
  constant: (value) => [0x41, ...signed(value)],
  load: loader(0x28, 2),
  loadByte: loader(0x2d, 0),
  store: storer(0x36, 2),
  storeByte: storer(0x3a, 0),
  copy: (to, from, length) => [...to, ...from, ...length, 0xfc, 10, 0, 0],
  not: (value) => [...value, 0x45],
  equal: binary(0x46),
  greater: binary(0x4a),
  below: binary(0x49),
  add: binary(0x6a),
  subtract: binary(0x6b),
  and: binary(0x71),
  shiftRight: binary(0x76),
  /** Both values are computed. */
  select: (condition, then, otherwise) => [...then, ...otherwise, ...condition, 0x1b],
  when: (condition, ...then) => [...condition, 0x04, 0x40, ...then.flat(), 0x0b],
  doWhile: (steps, condition) => [0x03, 0x40, ...steps.flat(), ...condition, 0x0d, 0, 0x0b],
  return: (value) => [...value, 0x0f],
  drop: (value) => [...value, 0x1a],
  call: (index, ...args) => [...args.flat(), CALL, ...unsigned(index)],
  callTable: (type, slot, ...args) => [...args.flat(), ...slot, 0x11, type, 0],
  trap: [0x00],
  end: [0x0b],
};

/** Instructions on doubles. */
export const f64 = {
  constant: (value) => [0x44, ...new Uint8Array(Float64Array.of(value).buffer)],
  load: loader(0x2b, 3),
  store: storer(0x39, 3),
  equal: binary(0x61),
  greater: binary(0x64),
  floor: (value) => [...value, 0x9c],
  add: binary(0xa0),
  subtract: binary(0xa1),
  multiply: binary(0xa2),
  divide: binary(0xa3),
  toInteger: (value) => [...value, 0xaa],
  fromInteger: (value) => [...value, 0xb7],
};
