import {
  FINISHED,
  NO_REF,
  type Disposal,
  type Ref,
  type Slice,
  type Storage,
  type ValueStore,
} from '@tiny-redis/keyspace/internal';
import { checkDepth, JsonEdit } from './edit/edit.ts';
import { replaceInPlace, suits } from './edit/in-place.ts';
import { MAX_DOCUMENT_BYTES } from './limits.ts';
import { JsonNode } from './node.ts';
import { build, fitsText, writeText } from './store/builder.ts';
import { Sweep } from './store/defragment.ts';
import {
  HANDLE_BYTES,
  HEAD_BYTES,
  isContainer,
  MEMORY,
  ROOT,
  RUN_BYTES,
  setWord,
  TEXT_LENGTH,
  wordOf,
  type Heap,
} from './store/layout.ts';
import { eachBlock, Walk } from './store/walk.ts';
import { Output } from './text/output.ts';
import type { JsonText } from './text/parser.ts';

const PIECES_PER_STEP = 512;
const PIECE_BYTES = 32 * 1024;

// The cursors of defragmentation. The sweep itself knows where it is.
const SWEEP_DUE = 1;
const SWEEPING = 2;

/** JSON documents on a heap. A handle stays the same through every edit. */
export class JsonDocuments implements ValueStore {
  private readonly heap: Heap;
  private sweep: Sweep | undefined = undefined;

  constructor(private readonly storage: Storage) {
    this.heap = storage.heap;
  }

  create(text: JsonText): Ref {
    const { heap } = this;
    const handle = heap.allocate(HANDLE_BYTES);
    try {
      this.fill(handle, text);
    } catch (error) {
      heap.free(handle);
      throw error;
    }
    return handle;
  }

  root(handle: Ref): JsonNode {
    return JsonNode.ofBox(this.storage, wordOf(this.heap, handle, ROOT));
  }

  overwrite(handle: Ref, text: JsonText): void {
    const { heap } = this;
    const old = wordOf(heap, handle, ROOT);
    if (fitsText(text) && !isContainer(heap, old) && suits(heap, old, text.length)) {
      writeText(heap, old, text.view, text.start, text.start + text.length);
      setWord(heap, handle, TEXT_LENGTH, text.length);
    } else {
      this.fill(handle, text);
      this.storage.reclaimer.begin(this.disposeBox(old));
    }
  }

  /** As an edit with this one change, but quicker. */
  replace(handle: Ref, node: JsonNode, text: JsonText): void {
    if (node.parent === undefined) return this.overwrite(handle, text);
    checkDepth(node.depth + text.depth);
    if (!node.isLarge) {
      const length = this.lengthOf(handle) + text.length - (node.end - node.start);
      if (length <= MAX_DOCUMENT_BYTES && replaceInPlace(this.heap, node, text)) {
        return setWord(this.heap, handle, TEXT_LENGTH, length);
      }
    }
    this.edit(handle).replace(node, text).apply();
  }

  edit(handle: Ref): JsonEdit {
    return new JsonEdit(this.storage, handle);
  }

  /** The length of the compact text. */
  lengthOf(handle: Ref): number {
    return wordOf(this.heap, handle, TEXT_LENGTH);
  }

  /** The compact text, in pieces of up to 64 KB. Each is valid until the next is asked for. */
  *pieces(handle: Ref): Generator<Slice, void> {
    const output = new Output();
    for (const walk = new Walk(this.heap, wordOf(this.heap, handle, ROOT)); walk.step();) {
      const { view, start, length } = walk.piece;
      for (let at = start, end = start + length; at < end; at += PIECE_BYTES) {
        output.copy(view, at, Math.min(end, at + PIECE_BYTES));
        if (output.length < PIECE_BYTES) continue;
        yield output.from(0);
        output.length = 0;
      }
    }
    if (output.length > 0) yield output.from(0);
  }

  sizeOf(handle: Ref): number {
    return this.lengthOf(handle);
  }

  hasMorePartsThan(handle: Ref, limit: number): boolean {
    return this.lengthOf(handle) > limit * RUN_BYTES;
  }

  encodingOf(): string {
    return 'raw';
  }

  memoryOf(handle: Ref): number {
    return this.heap.sizeOf(handle) + wordOf(this.heap, handle, MEMORY) * 8;
  }

  /** The bytes that one value of a document takes. */
  memoryOfNode(node: JsonNode): number {
    if (node.box === NO_REF) return node.end - node.start;
    let bytes = 0;
    eachBlock(this.heap, node.box, (block) => (bytes += this.heap.sizeOf(block)));
    return bytes;
  }

  copy(handle: Ref): Ref {
    const { heap } = this;
    return build(this.storage, (builder) => {
      const box = builder.copy(wordOf(heap, handle, ROOT));
      const copy = heap.duplicate(handle);
      setWord(heap, copy, ROOT, box);
      return copy;
    });
  }

  defragment(handle: Ref, cursor: number): number {
    const { heap } = this;
    const box = heap.relocate(wordOf(heap, handle, ROOT));
    setWord(heap, handle, ROOT, box);
    if (!isContainer(heap, box)) return 0;
    // Several documents may be begun before any goes on, but each is then finished in its turn.
    if (cursor === 0) return SWEEP_DUE;
    if (cursor === SWEEP_DUE || this.sweep === undefined) this.sweep = new Sweep(heap);
    return this.sweep.step(box) ? 0 : SWEEPING;
  }

  blockBehind(handle: Ref): Ref {
    return wordOf(this.heap, handle, ROOT);
  }

  dispose(handle: Ref): Disposal {
    const box = wordOf(this.heap, handle, ROOT);
    this.heap.free(handle);
    return this.disposeBox(box);
  }

  private disposeBox(box: Ref): Disposal {
    if (isContainer(this.heap, box)) return this.freeInSteps(box);
    this.heap.free(box);
    return FINISHED;
  }

  private *freeInSteps(box: Ref): Generator<void, void> {
    const walk = new Walk(this.heap, box, (block) => this.heap.free(block));
    for (let pieces = 1; walk.step(); pieces++) if (pieces % PIECES_PER_STEP === 0) yield;
  }

  private fill(handle: Ref, text: JsonText): void {
    const { heap } = this;
    const { used } = heap;
    const { view, start, length } = text;
    const box = fitsText(text)
      ? writeText(heap, heap.allocate(HEAD_BYTES + length), view, start, start + length)
      : build(this.storage, (builder) => builder.box(text));
    setWord(heap, handle, ROOT, box);
    setWord(heap, handle, TEXT_LENGTH, length);
    setWord(heap, handle, MEMORY, (heap.used - used) / 8);
  }
}
