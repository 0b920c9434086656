import { isBytes } from './bytes.ts';
import { checkDepth } from './limits.ts';
import { fitsInt64 } from './number-text.ts';
import { Attributed, type Frame, Push } from './values.ts';

/** What `encode` takes. */
export type Encodable =
  | string
  | Uint8Array
  | number
  | bigint
  | boolean
  | null
  | Error
  | readonly Encodable[]
  | ReadonlyMap<Encodable, Encodable>
  | ReadonlySet<Encodable>
  | Push<Encodable>
  | Attributed<Encodable>
  | { readonly [key: string]: Encodable };

export type AnyFrame = Frame<string | Uint8Array>;

/** Chooses the RESP type for a JavaScript value. `depth` counts the aggregates around it. */
export function frameOf(value: unknown, depth: number): AnyFrame {
  if (typeof value === 'string' || isBytes(value)) return { type: 'bulk', value };
  if (typeof value === 'number') {
    const whole = Number.isSafeInteger(value) && !Object.is(value, -0);
    return whole ? { type: 'integer', value } : { type: 'double', value };
  }
  if (typeof value === 'bigint') return { type: fitsInt64(value) ? 'integer' : 'bigNumber', value };
  if (typeof value === 'boolean') return { type: 'boolean', value };
  if (value === null) return { type: 'null', value };
  if (value instanceof Error) {
    return { type: /[\r\n]/.test(value.message) ? 'bulkError' : 'error', value: value.message };
  }
  return aggregateOf(value, checkDepth(depth + 1));
}

function aggregateOf(value: unknown, depth: number): AnyFrame {
  if (Array.isArray(value)) return { type: 'array', value: itemsOf(value, depth) };
  if (value instanceof Map) return { type: 'map', value: pairsOf(value, depth) };
  if (value instanceof Set) return { type: 'set', value: itemsOf(value, depth) };
  if (value instanceof Push) return { type: 'push', value: itemsOf(value.items, depth) };
  if (value instanceof Attributed) {
    const frame = frameOf(value.value, depth);
    frame.attributes = pairsOf(value.attributes, depth).concat(frame.attributes ?? []);
    return frame;
  }
  if (isPlainObject(value)) return { type: 'map', value: pairsOf(Object.entries(value), depth) };
  throw new TypeError(`RESP has no type for ${Object.prototype.toString.call(value).slice(8, -1)}`);
}

function isPlainObject(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

function itemsOf(items: Iterable<unknown>, depth: number): AnyFrame[] {
  const frames: AnyFrame[] = [];
  for (const item of items) frames.push(frameOf(item, depth));
  return frames;
}

function pairsOf(pairs: Iterable<[unknown, unknown]>, depth: number): [AnyFrame, AnyFrame][] {
  const frames: [AnyFrame, AnyFrame][] = [];
  for (const [key, value] of pairs) frames.push([frameOf(key, depth), frameOf(value, depth)]);
  return frames;
}
