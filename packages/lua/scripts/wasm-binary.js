// Just enough of the WebAssembly binary format to take a module apart and put it together again.

export const Section = { import: 2, function: 3, memory: 5, code: 10 };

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

  list(readItem) {
    return Array.from({ length: this.number() }, () => readItem(this));
  }

  rest() {
    return this.bytes.slice(this.at);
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

/** Instructions, as expressions that take their operands' code. */
export const op = {
  local: (index) => [0x20, index],
  setLocal: (index, value) => [...value, 0x21, index],
  teeLocal: (index, value) => [...value, 0x22, index],
  constant: (value) => [0x41, ...signed(value)],
  load: (address, offset = 0) => [...address, 0x28, 2, ...unsigned(offset)],
  loadByte: (address, offset) => [...address, 0x2d, 0, ...unsigned(offset)],
  store: (address, value, offset = 0) => [...address, ...value, 0x36, 2, ...unsigned(offset)],
  equal: (a, b) => [...a, ...b, 0x46],
  greater: (a, b) => [...a, ...b, 0x4a],
  below: (a, b) => [...a, ...b, 0x49],
  add: (a, b) => [...a, ...b, 0x6a],
  and: (a, b) => [...a, ...b, 0x71],
  shiftRight: (a, b) => [...a, ...b, 0x76],
  when: (condition, then) => [...condition, 0x04, 0x40, ...then, 0x0b],
  return: (value) => [...value, 0x0f],
  drop: (value) => [...value, 0x1a],
  call: (index, ...args) => [...args.flat(), 0x10, ...unsigned(index)],
  callTable: (type, slot, ...args) => [...args.flat(), 0x41, ...signed(slot), 0x11, type, 0],
  end: [0x0b],
};
