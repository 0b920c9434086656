export {
  differenceOf,
  forEachInCommon,
  intersectionOf,
  unionOf,
  type SetOperation,
} from './algebra.ts';
