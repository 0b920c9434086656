/**
 * RedisJSON 1 saved a value as a number for its kind, and then:
 *
 *   null     nothing             boolean  the string "1" or "0"
 *   string   its bytes           array    | count | value | ... |
 *   integer  64 bits             object   | count | 128 | name | value | ... |
 *   float    a double
 */
import { floatText, JsonError, MAX_DEPTH, Output, quote } from '@tiny-redis/json/internal';
import type { Slice } from '@tiny-redis/keyspace/internal';
import type { ModuleReader, Parse, ValueBuilder } from '@tiny-redis/rdb/internal';

const [NULL, STRING, FLOAT, INTEGER, BOOLEAN, OBJECT, ARRAY, MEMBER] = [
  1, 2, 4, 8, 16, 32, 64, 128,
];
const DIGIT_ONE = 0x31;

type Room = ValueBuilder['first'];

function* readScalar(items: ModuleReader, room: Room, kind: number, text: Output): Parse {
  if (kind === NULL) return text.ascii('null');
  if (kind === STRING) return text.slice(quote(yield* items.string(room)));
  if (kind === INTEGER) return text.ascii(String(yield* items.signed()));
  if (kind === FLOAT) {
    const value = yield* items.double();
    if (!Number.isFinite(value)) throw new JsonError(`${value} is no number`);
    return text.ascii(floatText(value));
  }
  if (kind !== BOOLEAN) throw new JsonError(`unknown kind of value ${kind}`);
  const { view, start, length } = yield* items.string(room);
  text.ascii(String(length > 0 && view.getUint8(start) === DIGIT_ONE));
}

/** Returns the value as JSON text. */
export function* readNodeTree(items: ModuleReader, room: Room): Parse<Slice> {
  const text = new Output();
  const open: { isObject: boolean; count: number; read: number }[] = [];
  for (;;) {
    const kind = yield* items.unsigned();
    if (kind === OBJECT || kind === ARRAY) {
      if (open.length === MAX_DEPTH) throw new JsonError('recursion limit exceeded');
      open.push({ isObject: kind === OBJECT, count: yield* items.unsigned(), read: 0 });
      text.ascii(kind === OBJECT ? '{' : '[');
    } else yield* readScalar(items, room, kind, text);

    let parent;
    while ((parent = open.at(-1)) && parent.read === parent.count) {
      text.ascii(parent.isObject ? '}' : ']');
      open.pop();
    }
    if (parent === undefined) return text.from(0);
    if (parent.read++ > 0) text.ascii(',');
    if (!parent.isObject) continue;
    if ((yield* items.unsigned()) !== MEMBER) throw new JsonError('a member has no name');
    text.slice(quote(yield* items.string(room)));
    text.ascii(':');
  }
}
