// The families of commands. Each is a feature, which a server may leave out.
export { arrays } from './array/index.ts';
export { bitmaps } from './bitmap/index.ts';
export { blocking } from './blocking/index.ts';
export { connection } from './connection/index.ts';
export { generic } from './generic/index.ts';
export { geo } from './geo/index.ts';
export { hashes } from './hash/index.ts';
export { hyperLogLogs } from './hyperloglog/index.ts';
export { lists } from './list/index.ts';
export { serverControl } from './server/index.ts';
export { sets } from './set/index.ts';
export { sorting } from './sort/index.ts';
export { sortedSets } from './sorted-set/index.ts';
export { streams } from './stream/index.ts';
export { strings } from './string/index.ts';
