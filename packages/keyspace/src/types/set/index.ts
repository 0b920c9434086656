export {
  differenceOf,
  forEachInCommon,
  intersectionOf,
  unionOf,
  type SetOperation,
} from './algebra.ts';
export { STORED_SET, type Sets } from './sets.ts';
