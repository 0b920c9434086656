/**
 * A document in an RDB file or a payload. The version in the module's id says which encoding follows.
 *
 *   0  RedisJSON 1     | a tree of items |                              see node-tree.ts
 *   2  its previews    | text | has an index | index's name | field |
 *   3  2.0 to 8.6      | text |
 *   4  8.8             | CBOR |                                         see cbor.ts
 *
 * Every release since 2.0 loads encoding 3, and the store holds text, so that is the one written.
 */
import { JsonDocuments, JsonError, parseJson, textOf } from '@tiny-redis/json/internal';
import { copyBytes, newSlice, type Ref, type Slice } from '@tiny-redis/keyspace/internal';
import {
  ModuleReader,
  ModuleWriter,
  PIECE_BYTES,
  RdbError,
  Unsupported,
  type DigestSink,
  type Output,
  type Parse,
  type Steps,
  type ValueBuilder,
} from '@tiny-redis/rdb/internal';
import { textOfCbor } from './cbor.ts';
import { readNodeTree } from './node-tree.ts';

const [NODE_TREE, INDEXED_TEXT, TEXT, CBOR] = [0, 2, 3, 4];

function* readText(items: ModuleReader, { first }: ValueBuilder, encoding: number): Parse<Slice> {
  if (encoding === TEXT || encoding === INDEXED_TEXT) return yield* items.string(first);
  if (encoding === CBOR) return textOfCbor(yield* items.string(first));
  if (encoding === NODE_TREE) return yield* readNodeTree(items, first);
  throw new Unsupported(`a JSON document of encoding ${encoding} cannot be loaded`);
}

export class SavedDocuments extends JsonDocuments {
  *load(builder: ValueBuilder, encoding: number): Parse {
    const items = new ModuleReader(builder.input);
    try {
      builder.handle = this.create(parseJson(yield* readText(items, builder, encoding)));
    } catch (error) {
      throw error instanceof JsonError ? new RdbError(`damaged JSON: ${error.message}`) : error;
    }
    if (encoding === INDEXED_TEXT && (yield* items.unsigned()) > 0) {
      yield* items.string(builder.first);
      yield* items.string(builder.first);
    }
    yield* items.end();
  }

  save(handle: Ref, output: Output): Steps | undefined {
    const items = new ModuleWriter(output, 'ReJSON-RL', TEXT);
    if (this.lengthOf(handle) > PIECE_BYTES) return this.saveInSteps(handle, items);
    items.string(textOf(this.root(handle)));
    items.end();
    return undefined;
  }

  /** Redis's digest leaves a document's content out. */
  digest(handle: Ref, digest: DigestSink): void {
    for (const piece of this.evenPieces(handle)) digest.append(piece);
  }

  private *saveInSteps(handle: Ref, items: ModuleWriter): Steps {
    yield* items.stringInPieces(this.lengthOf(handle), () => this.evenPieces(handle));
    items.end();
  }

  /** The text in pieces of one size, however the store has cut it. Each holds until the next. */
  private *evenPieces(handle: Ref): Generator<Slice, void> {
    const piece = newSlice(Math.min(this.lengthOf(handle), PIECE_BYTES));
    let filled = 0;
    for (const { view, start, length } of this.pieces(handle)) {
      for (let done = 0; done < length;) {
        const count = Math.min(length - done, piece.length - filled);
        copyBytes(view, start + done, piece.view, piece.start + filled, count);
        done += count;
        filled = (filled + count) % piece.length;
        if (filled === 0) yield piece;
      }
    }
    if (filled > 0) yield { ...piece, length: filled };
  }
}
