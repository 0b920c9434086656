export { NO_RANK, type ScoreVisitor } from './encoding.ts';
export { SortedSets, STORED_SORTED_SET } from './sorted-sets.ts';
