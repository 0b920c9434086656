// The documents of the JSON scenarios. All are compact, so JSON.GET must return the same bytes.
import { SAME } from '../generator/exchange.ts';

export const ORDER_BYTES = 1024;
/** Equal for both sizes, so that a cache of parsed paths favours neither. */
const FIELDS = 32;

function order(note: string): string {
  return JSON.stringify({
    id: `order-${SAME}`,
    createdAt: 1_767_225_600_000,
    status: 'shipped',
    paid: true,
    coupon: null,
    customer: {
      id: 48_213,
      name: 'Ada Lovelace',
      email: 'ada@example.com',
      address: { street: '12 Analytical Row', city: 'London', zip: 'SW1Y 4JH', country: 'GB' },
    },
    items: Array.from({ length: 6 }, (_, index) => ({
      sku: `SKU-${7310 + index * 17}`,
      title: `Brass gear, ${12 + index * 4} teeth`,
      quantity: 1 + (index % 3),
      price: (1999 + index * 250) / 100,
      tags: ['metal', 'spare'],
    })),
    total: 324.88,
    note,
  });
}

/** A shop's order of about 50 values of every kind. It holds its key's number. */
export const ORDER = order(
  ''.padEnd(ORDER_BYTES - order('').length, 'Leave it with the neighbour. '),
);

export interface Field {
  readonly path: string;
  /** As JSON. */
  readonly value: string;
}

/** A document, and some fields from all over it. */
export interface Shaped {
  readonly text: string;
  readonly fields: readonly Field[];
}

const digits = (index: number): string => `${index}`.padStart(5, '0');
const leaf = (index: number): string => `"v${digits(index)}"`;

function list(length: number, item: (index: number) => string): string {
  return Array.from({ length }, (_, index) => item(index)).join(',');
}

function shaped(text: string, leaves: number, pathOf: (index: number) => string): Shaped {
  const fields = Array.from({ length: FIELDS }, (_, place) => {
    const index = Math.round((place * (leaves - 1)) / (FIELDS - 1));
    return { path: pathOf(index), value: leaf(index) };
  });
  return { text, fields };
}

/** With its comma, of a member of the wide object and of an element of the long array. */
const ITEM_BYTES = 18;

export function wideObject(bytes: number): Shaped {
  const count = Math.round(bytes / ITEM_BYTES);
  const members = list(count, (index) => `"f${digits(index)}":${leaf(index)}`);
  return shaped(`{${members}}`, count, (index) => `$.f${digits(index)}`);
}

export function longArray(bytes: number): Shaped {
  const count = Math.round(bytes / ITEM_BYTES);
  const elements = list(count, (index) => `{"name":${leaf(index)}}`);
  return shaped(`[${elements}]`, count, (index) => `$[${index}].name`);
}

const BRANCHES = 'abcd';
/** With its share of the objects above it. */
const TREE_LEAF_BYTES = 16;

/** Objects of four members each: three levels make a kilobyte, and eight a megabyte. */
export function deepTree(bytes: number): Shaped {
  const { length } = BRANCHES;
  const depth = Math.round(Math.log(bytes / TREE_LEAF_BYTES) / Math.log(length));
  const subtree = (level: number, index: number): string =>
    level === depth
      ? leaf(index)
      : `{${list(length, (n) => `"${BRANCHES[n]}":${subtree(level + 1, index * length + n)}`)}}`;
  const pathOf = (index: number): string => {
    const turns = [...index.toString(length).padStart(depth, '0')];
    return `$${turns.map((turn) => `.${BRANCHES[Number(turn)]}`).join('')}`;
  };
  return shaped(subtree(0, 0), length ** depth, pathOf);
}
