export {
  differenceOf,
  forEachInCommon,
  intersectionOf,
  unionOf,
  type SetOperation,
} from './algebra.ts';
export { Sets } from './sets.ts';
