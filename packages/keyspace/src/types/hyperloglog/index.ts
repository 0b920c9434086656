export { cacheCount, cachedCount, isDenseSketch, isSketch } from './layout.ts';
export { findSketchFault } from './self-test.ts';
export { SketchEditor } from './sketch-editor.ts';
export { SketchUnion } from './sketch-union.ts';
export { CorruptSketchError, describeRuns } from './sparse.ts';
