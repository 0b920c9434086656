export { distanceBetween } from './distance.ts';
export { geohashOf, isOnMap, positionOfScore, scoreOfPosition, type Position } from './grid.ts';
export { Polygon } from './polygon.ts';
export { distanceWithin, scoreRangesOf, type GeoShape } from './shape.ts';
export { ROUNDED_TRIGONOMETRY } from './trigonometry.ts';
