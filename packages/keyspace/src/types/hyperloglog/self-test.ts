import { newSlice } from '../../bytes/slice.ts';
import { getRegister, setRegister } from './dense.ts';
import { DENSE_BYTES, isDenseSketch, REGISTER_BITS, REGISTERS } from './layout.ts';
import { SketchEditor } from './sketch-editor.ts';
import { SketchUnion } from './sketch-union.ts';

const RANKS = 1 << REGISTER_BITS;
const ELEMENTS = 1 << 20;
const SPARSE_BYTES = 3000;
/** Five standard errors. */
const TOLERANCE = (5 * 1.04) / Math.sqrt(REGISTERS);

/** Exercises both encodings and the estimator, and describes the first fault, if there is one. */
export function findSketchFault(): string | undefined {
  return findPackingFault() ?? findCountingFault();
}

/** Every register takes every rank once, beside neighbours that differ from it. */
function findPackingFault(): string | undefined {
  const sketch = newSlice(DENSE_BYTES);
  const union = new SketchUnion();
  for (let round = 0; round < RANKS; round++) {
    const rankAt = (index: number): number => (index * 37 + round) % RANKS;
    for (let index = 0; index < REGISTERS; index++) setRegister(sketch, index, rankAt(index));
    const { ranks } = union.clear().include(sketch);
    for (let index = 0; index < REGISTERS; index++) {
      if (getRegister(sketch, index) !== rankAt(index) || ranks[index] !== rankAt(index)) {
        return `register ${index} does not keep rank ${rankAt(index)}`;
      }
    }
  }
  return undefined;
}

function findCountingFault(): string | undefined {
  const sparse = new SketchEditor({ hllSparseMaxBytes: SPARSE_BYTES });
  const dense = new SketchEditor({ hllSparseMaxBytes: 0 });
  const union = new SketchUnion();
  const element = newSlice(4);
  sparse.openEmpty();
  dense.openEmpty();
  for (let count = 1; count <= ELEMENTS; count++) {
    element.view.setUint32(0, count);
    if (sparse.add(element) !== dense.add(element)) return `the encodings part at element ${count}`;
    const isPowerOfTwo = (count & (count - 1)) === 0;
    if (!isPowerOfTwo) continue;
    if (count < SPARSE_BYTES / 4 && isDenseSketch(sparse.sketch))
      return `${count} elements are dense`;
    for (const { sketch } of [sparse, dense]) {
      const estimate = Number(union.clear().include(sketch).estimate());
      if (Math.abs(estimate - count) > Math.ceil(count * TOLERANCE)) {
        return `${count} elements count as ${estimate}`;
      }
    }
  }
  return undefined;
}
