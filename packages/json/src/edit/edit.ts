import { equalSlices, type Ref, type Slice, type Storage } from '@tiny-redis/keyspace/internal';
import { JsonLimitError } from '../errors.ts';
import { MAX_CHANGES, MAX_DEPTH, MAX_DOCUMENT_BYTES } from '../limits.ts';
import { JsonNode } from '../node.ts';
import { build } from '../store/builder.ts';
import { MEMORY, ROOT, setWord, TEXT_LENGTH, wordOf } from '../store/layout.ts';
import { Output, tooLong } from '../text/output.ts';
import type { JsonText } from '../text/parser.ts';
import { JsonWriter } from '../writer.ts';
import { Change, type NewMember } from './change.ts';
import { changedText } from './flat.ts';
import { planContainer } from './large.ts';
import { Plan } from './plan.ts';

export function checkDepth(depth: number): void {
  if (depth >= MAX_DEPTH) throw new JsonLimitError('recursion limit exceeded');
}

/** What a patch makes of a value that is no object. Arrays keep their nulls. */
export function withoutNulls(patch: JsonNode, writer = new JsonWriter()): JsonWriter {
  if (patch.kind !== 'object') return writer.value(patch);
  writer.open('{');
  for (let member = patch.first(); member; member = member.next()) {
    if (member.kind !== 'null') withoutNulls(member, writer.key(member.quotedName()));
  }
  return writer.close('}');
}

/**
 * Gathers changes to one document, which stays as it is until `apply`. So every node and index is
 * of the document before the edit, and the texts must last until then.
 *
 * Changes may overlap. Those inside a value that is replaced or removed come to nothing, a removal
 * beats a replacement, and of two replacements the later wins.
 */
export class JsonEdit {
  /** By the place of the node. */
  private readonly changes = new Map<number, Change>();
  private count = 0;
  private written = 0;

  constructor(
    private readonly storage: Storage,
    private readonly handle: Ref,
  ) {}

  replace(node: JsonNode, text: JsonText): this {
    checkDepth(node.depth + text.depth);
    return this.put(node, text);
  }

  /** Takes out an element or a member. */
  remove(node: JsonNode): this {
    if (node.parent === undefined) throw new RangeError('a document cannot lose its root');
    this.changeOf(node, 0).removed = true;
    return this;
  }

  /** Replaces a member, or adds it at the end. */
  set(object: JsonNode, quotedName: Slice, text: JsonText): this {
    expectKind(object, 'object');
    checkDepth(object.depth + 1 + text.depth);
    const member = object.member(quotedName);
    return member
      ? this.put(member, text)
      : this.addMember(object, quotedName, text, quotedName.length + text.length);
  }

  /** The index is from 0 to the array's size. */
  insert(array: JsonNode, index: number, values: readonly JsonText[]): this {
    expectKind(array, 'array');
    let bytes = 0;
    for (const { depth, length } of values) {
      checkDepth(array.depth + 1 + depth);
      bytes += length + 1;
    }
    (this.changeOf(array, bytes).insertions ??= []).push({ index, values });
    return this;
  }

  /** Takes out the elements from one index up to, but without, another. */
  cut(array: JsonNode, from: number, to: number): this {
    expectKind(array, 'array');
    const cut = { from: Math.max(0, from), to: Math.min(array.size, to) };
    if (cut.from < cut.to) (this.changeOf(array, 0).cuts ??= []).push(cut);
    return this;
  }

  appendString(node: JsonNode, suffix: JsonText): this {
    expectKind(node, 'string');
    const { view, start, length } = this.changes.get(node.place)?.replacement ?? node.flatText();
    const output = new Output();
    output.reserve(length + suffix.length - 2);
    output.copy(view, start, start + length - 1);
    output.copy(suffix.view, suffix.start + 1, suffix.start + suffix.length);
    return this.put(node, output.from(0));
  }

  /** Applies a merge patch, as RFC 7396 has it. */
  merge(node: JsonNode, patch: JsonText): this {
    checkDepth(node.depth + patch.depth);
    this.charge(patch.length);
    this.mergeNode(node, JsonNode.over(patch));
    return this;
  }

  /** Makes all the changes, or throws and makes none. The edit and all nodes are then spent. */
  apply(): void {
    const root = this.changes.get(0);
    if (root === undefined) return;
    this.changes.clear();
    const { storage, handle } = this;
    const { heap } = storage;
    const { used } = heap;
    const length = wordOf(heap, handle, TEXT_LENGTH);
    const plan = build(storage, (builder) => {
      const plan = new Plan(builder);
      if (root.staysInBox) {
        planContainer(plan, root);
      } else {
        const text = changedText(root);
        const box = builder.box(text);
        plan.discardValue(root.node);
        plan.growth += text.length;
        plan.links.push(() => setWord(heap, handle, ROOT, box));
      }
      if (length + plan.growth > MAX_DOCUMENT_BYTES) throw tooLong(MAX_DOCUMENT_BYTES);
      return plan;
    });
    plan.carryOut();
    setWord(heap, handle, TEXT_LENGTH, length + plan.growth);
    setWord(heap, handle, MEMORY, wordOf(heap, handle, MEMORY) + (heap.used - used) / 8);
  }

  private mergeNode(node: JsonNode, patch: JsonNode): void {
    if (patch.kind !== 'object' || node.kind !== 'object') {
      this.changeOf(node, 0).replacement = withoutNulls(patch).finish();
      return;
    }
    for (let member = patch.first(); member; member = member.next()) {
      const name = member.quotedName();
      const old = node.member(name);
      if (member.kind === 'null') {
        if (old) this.remove(old);
      } else if (old) {
        this.mergeNode(old, member);
      } else {
        this.addMember(node, name, withoutNulls(member).finish(), 0);
      }
    }
  }

  private put(node: JsonNode, text: Slice): this {
    this.changeOf(node, text.length).replacement = text;
    return this;
  }

  private addMember(object: JsonNode, name: Slice, value: Slice, bytes: number): this {
    const members = (this.changeOf(object, bytes).members ??= new Map<number, NewMember>());
    let key = this.storage.hasher.hash(name);
    for (let taken; (taken = members.get(key)) && !equalSlices(taken.name, name);) key++;
    members.set(key, { name, value });
    return this;
  }

  /** A path with many matches multiplies a value, so the work is refused before it is done. */
  private charge(bytes: number): void {
    this.written += bytes;
    if (this.written > MAX_DOCUMENT_BYTES) throw tooLong(MAX_DOCUMENT_BYTES);
    if (++this.count > MAX_CHANGES) {
      throw new JsonLimitError(`a command may change at most ${MAX_CHANGES} places`);
    }
  }

  private changeOf(node: JsonNode, bytes: number): Change {
    this.charge(bytes);
    return this.reach(node);
  }

  private reach(node: JsonNode): Change {
    const { place, parent } = node;
    let change = this.changes.get(place);
    if (change === undefined) {
      this.changes.set(place, (change = new Change(node)));
      if (parent !== undefined) (this.reach(parent).children ??= []).push(change);
    }
    return change;
  }
}

function expectKind(node: JsonNode, kind: string): void {
  if (node.kind !== kind) throw new TypeError(`expected ${kind} but found ${node.kind}`);
}
