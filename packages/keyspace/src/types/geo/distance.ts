import type { Position } from './grid.ts';
import type { Trigonometry } from './trigonometry.ts';

/** In metres. The earth is taken for a sphere of the same size as in Redis. */
export const EARTH_RADIUS = 6372797.560856;
/** In radians. */
export const DEGREE = Math.PI / 180;

/** The metres between two latitudes. */
export function meridianDistance(from: number, to: number): number {
  return EARTH_RADIUS * Math.abs(to * DEGREE - from * DEGREE);
}

/** The metres along a great circle, by the haversine formula. Its order of steps decides digits. */
export function distanceBetween(from: Position, to: Position, math: Trigonometry = Math): number {
  const across = math.sin((to.longitude * DEGREE - from.longitude * DEGREE) / 2);
  if (across === 0) return meridianDistance(from.latitude, to.latitude);
  const up = math.sin((to.latitude * DEGREE - from.latitude * DEGREE) / 2);
  const narrowing = math.cos(from.latitude * DEGREE) * math.cos(to.latitude * DEGREE);
  const haversine = up * up + narrowing * across * across;
  return 2 * EARTH_RADIUS * math.asin(Math.min(1, Math.sqrt(haversine)));
}
