/** A Set is quicker for a few, and fills V8's heap for many. */
const FEW = 4096;
const GOLDEN_RATIO = 0x9e3779b1;

/** Draws 32-bit integers until `count` of them differ, and gives those in the order drawn. */
export function drawDistinct(count: number, draw: () => number): Iterable<number> {
  if (count <= FEW) {
    const few = new Set<number>();
    while (few.size < count) few.add(draw());
    return few;
  }
  const drawn = new Int32Array(count);
  const shift = Math.clz32(count) - 1;
  // An open table, at most half full, of places in `drawn` counted from 1.
  const places = new Int32Array(2 ** (32 - shift));
  for (let found = 0; found < count;) {
    const value = draw();
    let slot = Math.imul(value, GOLDEN_RATIO) >>> shift;
    while (places[slot] !== 0 && drawn[places[slot] - 1] !== value) {
      slot = (slot + 1) % places.length;
    }
    if (places[slot] !== 0) continue;
    drawn[found++] = value;
    places[slot] = found;
  }
  return drawn;
}
