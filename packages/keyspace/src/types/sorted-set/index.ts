export { NO_RANK, type ScoreVisitor } from './encoding.ts';
export { SortedSets } from './sorted-sets.ts';
