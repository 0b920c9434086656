export { distanceBetween } from './distance.ts';
export { geohashOf, isOnMap, positionOfScore, scoreOfPosition, type Position } from './grid.ts';
export { distanceWithin, scoreRangesOf, type GeoShape } from './shape.ts';
export { ROUNDED_TRIGONOMETRY } from './trigonometry.ts';
