import { PAGE_BYTES } from './address.ts';

/** Blocks up to this size share spans of pages with others of their class. */
export const MAX_CLASS_BYTES = 32 * 1024;

const STEPS_PER_DOUBLING = 8;
const MAX_SPAN_PAGES = 16;

function listSizes(): number[] {
  const sizes: number[] = [];
  for (let size = 8; size <= MAX_CLASS_BYTES;) {
    sizes.push(size);
    size += Math.max(8, 2 ** (31 - Math.clz32(size)) / STEPS_PER_DOUBLING);
  }
  return sizes;
}

/** The shortest span that wastes no more than a thirty-second of its bytes. */
function spanPagesFor(size: number): number {
  let pages = Math.ceil(size / PAGE_BYTES);
  while (pages < MAX_SPAN_PAGES && (pages * PAGE_BYTES) % size > (pages * PAGE_BYTES) / 32) pages++;
  return pages;
}

export const CLASS_BYTES: Int32Array = Int32Array.from(listSizes());
export const CLASS_PAGES: Int32Array = CLASS_BYTES.map(spanPagesFor);
export const CLASS_BLOCKS: Int32Array = CLASS_BYTES.map(
  (size, index) => (CLASS_PAGES[index] * PAGE_BYTES) / size,
);

const classByUnits = new Uint8Array(MAX_CLASS_BYTES / 8 + 1);
for (let index = 1; index < CLASS_BYTES.length; index++) {
  classByUnits.fill(index, CLASS_BYTES[index - 1] / 8 + 1, CLASS_BYTES[index] / 8 + 1);
}

/** The smallest class that holds `bytes`, which is at most `MAX_CLASS_BYTES`. */
export function classOf(bytes: number): number {
  return classByUnits[(bytes + 7) >> 3];
}

/** The size of the block that a request for `bytes` gets. */
export function blockSizeFor(bytes: number): number {
  if (bytes <= MAX_CLASS_BYTES) return CLASS_BYTES[classOf(bytes)];
  return Math.ceil(bytes / PAGE_BYTES) * PAGE_BYTES;
}
