/** Compares two rows. */
export type Order = (a: number, b: number) => number;

/** V8's own sort makes two copies on its heap, so it gets no more than this at a time. */
const RUN = 32 * 1024;

/** The numbers of so many rows, in their given order. */
export function rowsOf(count: number): Uint32Array {
  const rows = new Uint32Array(count);
  for (let row = 0; row < count; row++) rows[row] = row;
  return rows;
}

/** Sorts in place. Equal rows keep their order. */
export function sortRows(rows: Uint32Array, order: Order): void {
  if (rows.length <= RUN) return void rows.sort(order);
  const middle = rows.length >>> 1;
  sortRows(rows.subarray(0, middle), order);
  sortRows(rows.subarray(middle), order);
  const left = rows.slice(0, middle);
  for (let i = 0, j = middle, to = 0; i < middle; to++) {
    rows[to] = j < rows.length && order(left[i], rows[j]) > 0 ? rows[j++] : left[i++];
  }
}
