import type { Slice } from '@tiny-redis/keyspace/internal';
import type { JsonNode } from './node.ts';
import { Walk } from './store/walk.ts';
import { closes, COLON, COMMA, opens } from './text/characters.ts';
import { Output } from './text/output.ts';
import { skipValue } from './text/skip.ts';

/** What JSON.GET's options of these names give. */
export interface JsonFormat {
  readonly indent: Slice;
  readonly newline: Slice;
  readonly space: Slice;
}

/** A value's compact text. That of a small value is no copy, so it is valid as long as the node. */
export function textOf(node: JsonNode): Slice {
  return node.isLarge ? new JsonWriter().value(node).finish() : node.flatText();
}

/** Writes values, and arrays and objects of them. It throws `JsonLimitError` past `limit` bytes. */
export class JsonWriter {
  private readonly format: JsonFormat | undefined;
  private readonly output: Output;
  private depth = 0;
  /** Whether the innermost array or object has no item yet. */
  private empty = true;

  constructor(format?: JsonFormat, limit?: number) {
    const plain =
      !format || format.indent.length + format.newline.length + format.space.length === 0;
    this.format = plain ? undefined : format;
    this.output = new Output(limit);
  }

  value(node: JsonNode): this {
    if (!node.isLarge) {
      this.text(node.flatText());
    } else if (this.format === undefined) {
      for (const walk = new Walk(node.storage.heap, node.box); walk.step();) {
        this.output.slice(walk.piece);
      }
    } else {
      const named = node.kind === 'object';
      this.open(named ? '{' : '[');
      for (let item = node.first(); item; item = item.next()) {
        if (named) this.key(item.quotedName());
        else this.item();
        this.value(item);
      }
      this.close(named ? '}' : ']');
    }
    return this;
  }

  open(bracket: '[' | '{'): this {
    return this.openWith(bracket.charCodeAt(0));
  }

  /** Comes before each element. */
  item(): this {
    if (!this.empty) this.output.byte(COMMA);
    this.empty = false;
    this.breakLine();
    return this;
  }

  /** Comes before each member's value. */
  key(quotedName: Slice): this {
    this.item().output.slice(quotedName);
    this.colon();
    return this;
  }

  close(bracket: ']' | '}'): this {
    return this.closeWith(bracket.charCodeAt(0));
  }

  /** Writes bytes, or a string of ASCII, as they are. */
  raw(text: string | Slice): this {
    if (typeof text === 'string') this.output.ascii(text);
    else this.output.slice(text);
    return this;
  }

  finish(): Slice {
    return this.output.from(0);
  }

  private text(text: Slice): void {
    if (this.format === undefined) return this.output.slice(text);
    const { view, start, length } = text;
    for (let at = start, end = start + length; at < end;) {
      const from = at++;
      const byte = view.getUint8(from);
      if (opens(byte)) {
        this.openWith(byte);
        if (!closes(view.getUint8(at))) this.item();
      } else if (closes(byte)) {
        this.closeWith(byte);
      } else if (byte === COMMA) {
        this.item();
      } else if (byte === COLON) {
        this.colon();
      } else {
        at = skipValue(view, from, end);
        this.output.copy(view, from, at);
      }
    }
  }

  private openWith(bracket: number): this {
    this.output.byte(bracket);
    this.depth++;
    this.empty = true;
    return this;
  }

  private closeWith(bracket: number): this {
    this.depth--;
    if (!this.empty) this.breakLine();
    this.empty = false;
    this.output.byte(bracket);
    return this;
  }

  private colon(): void {
    this.output.byte(COLON);
    if (this.format !== undefined) this.output.slice(this.format.space);
  }

  private breakLine(): void {
    if (this.format === undefined) return;
    const { newline, indent } = this.format;
    this.output.slice(newline);
    if (indent.length > 0) for (let i = 0; i < this.depth; i++) this.output.slice(indent);
  }
}
