import {
  I32,
  list,
  mapCalls,
  op,
  Reader,
  readSections,
  Section,
  sized,
  unsigned,
  writeSections,
} from './wasm-binary.js';

const Kind = { function: 0, memory: 2 };
const NO_MAXIMUM_FROM_ONE_PAGE = [0, 1];
const FUNCTION_TYPE = 0x60;
const FUNCTION_REFERENCE = 0x70;
/** Slot 0 of the table is C's null pointer. */
const ELEMENTS_HEADER = [1, 0, ...op.constant(1), ...op.end];

const nameBytes = (name) => sized([...Buffer.from(name)]);

function replaceOnce(bytes, from, to) {
  const [all, wanted] = [Buffer.from(bytes), Buffer.from(from)];
  const at = all.indexOf(wanted);
  if (at < 0 || at !== all.lastIndexOf(wanted)) {
    throw new Error(`The bytes ${wanted.toString('hex')} are not there exactly once`);
  }
  bytes.splice(at, from.length, ...to);
}

/**
 * A module that is being edited. Each function keeps its index until `toBytes`. It has a `type`,
 * and either the `name` under which it is imported, or `locals` and `code`.
 */
export class Module {
  constructor(bytes) {
    this.sections = readSections(bytes);
    const items = (id, read) => new Reader(this.sections.get(id)).list(read);
    this.types = items(Section.type, (r) => [r.number(), ...sized(r.sized()), ...sized(r.sized())]);
    const types = items(Section.function, (r) => r.number());
    this.functions = [
      ...items(Section.import, (r) => {
        const [, name, , type] = [r.name(), r.name(), r.number(), r.number()];
        return { type, name };
      }),
      ...items(Section.code, (r) => new Reader(r.sized())).map((body, i) => ({
        type: types[i],
        locals: body.list((r) => Array(r.number()).fill(r.number())).flat(),
        code: body.bytes.slice(body.at, -1),
      })),
    ];
    this.exports = new Map(items(Section.export, (r) => [r.name(), (r.number(), r.number())]));
    const elements = new Reader(this.sections.get(Section.element).slice(ELEMENTS_HEADER.length));
    /** The functions to which C has pointers, from pointer 1 on. */
    this.table = elements.list((r) => r.number());
  }

  /** The index of the type with so many i32 parameters and results. */
  type(parameters, results) {
    const i32s = (count) => sized(Array(count).fill(I32));
    const wanted = [FUNCTION_TYPE, ...i32s(parameters), ...i32s(results)];
    const index = this.types.findIndex((type) => String(type) === String(wanted));
    return index < 0 ? this.types.push(wanted) - 1 : index;
  }

  imported(name) {
    return this.functions.findIndex((entry) => entry.name === name);
  }

  addImport(name, type) {
    return this.functions.push({ type, name }) - 1;
  }

  add(type, code, locals = []) {
    return this.functions.push({ type, locals, code }) - 1;
  }

  /** Gives a function, imported or not, a new body. */
  define(index, code, locals = []) {
    this.functions[index] = { type: this.functions[index].type, locals, code };
  }

  prepend(index, code) {
    this.functions[index].code.unshift(...code);
  }

  /** Moves a function to a new index, and puts another in its place. */
  wrap(index, makeCode, locals = [I32, I32]) {
    const moved = this.functions.push(this.functions[index]) - 1;
    this.define(index, makeCode(moved), locals);
  }

  /** Replaces instructions that a function has exactly once. */
  replace(index, from, to) {
    replaceOnce(this.functions[index].code, from, to);
  }

  replaceInSection(id, from, to) {
    replaceOnce(this.sections.get(id), from, to);
  }

  /** The module with only these exports, and what they and the table reach. It imports its memory. */
  toBytes(exportNames) {
    const { functions, sections } = this;
    const kept = new Set([...exportNames.map((name) => this.exports.get(name)), ...this.table]);
    for (const index of kept) mapCalls(functions[index].code ?? [], (to) => (kept.add(to), to));
    const imported = [...kept].filter((index) => functions[index].name !== undefined);
    const own = [...kept].filter((index) => functions[index].name === undefined);
    const numbers = new Map([...imported, ...own].map((index, number) => [index, number]));
    const renumber = (index) => numbers.get(index);

    const importOf = (name, ...what) => [...nameBytes('env'), ...nameBytes(name), ...what];
    const imports = imported
      .map((index) => functions[index])
      .map(({ name, type }) => importOf(name, Kind.function, type));
    imports.push(importOf('memory', Kind.memory, ...NO_MAXIMUM_FROM_ONE_PAGE));
    const pointTo = (index) => unsigned(renumber(index));
    const exportOf = (name) => [nameBytes(name), Kind.function, pointTo(this.exports.get(name))];
    const bodyOf = ({ locals, code }) =>
      sized([...list(locals.map((type) => [1, type])), ...mapCalls(code, renumber), ...op.end]);

    const result = new Map(sections);
    result.delete(Section.memory);
    result.set(Section.type, list(this.types));
    result.set(Section.import, list(imports));
    result.set(Section.function, list(own.map((index) => unsigned(functions[index].type))));
    result.set(Section.table, list([[FUNCTION_REFERENCE, 0, ...unsigned(this.table.length + 1)]]));
    result.set(Section.export, list(exportNames.map((name) => exportOf(name).flat())));
    result.set(Section.element, [...ELEMENTS_HEADER, ...list(this.table.map(pointTo))]);
    result.set(Section.code, list(own.map((index) => bodyOf(functions[index]))));
    return writeSections(result);
  }
}
