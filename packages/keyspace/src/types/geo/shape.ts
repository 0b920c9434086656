/**
 * A search reads the cell that holds its centre and up to eight around it, on a grid coarse enough
 * for them to cover its shape. The choice of grid and the order of cells decide the order of
 * unsorted results, so both are the same as in Redis.
 */
import { DEGREE, distanceBetween, EARTH_RADIUS, meridianDistance } from './distance.ts';
import {
  cellOf,
  edgeOf,
  interleave,
  LATITUDE_LIMIT,
  LONGITUDE_LIMIT,
  MAX_LEVEL,
  type Position,
} from './grid.ts';
import type { Polygon } from './polygon.ts';

/** A circle, whose two reaches are its radius, or a box. Lengths are in metres. */
export interface GeoShape {
  readonly centre: Position;
  readonly isBox: boolean;
  readonly halfWidth: number;
  readonly halfHeight: number;
  /** Only this part of the circle counts. */
  readonly polygon?: Polygon;
}

/** Half of the equator in the Mercator projection, in metres. */
const HALF_MAP = 20037726.37;

/** Steps east and north from the centre's cell. */
// prettier-ignore
const CELL_ORDER = [[0, 0], [0, 1], [0, -1], [1, 0], [-1, 0], [1, 1], [-1, 1], [1, -1], [-1, -1]];

/** A shape's extent along one axis, on one grid. */
class Span {
  private readonly home: number;

  constructor(
    centre: number,
    private readonly low: number,
    private readonly high: number,
    private readonly limit: number,
    private readonly level: number,
  ) {
    this.home = cellOf(centre, limit, level);
  }

  /** Whether the shape reaches past the neighbouring cells. */
  get overflows(): boolean {
    const low = edgeOf(this.cellAt(-1), this.limit, this.level);
    const high = edgeOf(this.cellAt(1) + 1, this.limit, this.level);
    return low > this.low || high < this.high;
  }

  /** The neighbour of the last cell is the first. */
  cellAt(step: number): number {
    return step === 0 ? this.home : (this.home + step) & ((1 << this.level) - 1);
  }

  touches(step: number): boolean {
    if (step === 0 || this.level === 1) return true;
    const edge = edgeOf(step < 0 ? this.home : this.home + 1, this.limit, this.level);
    return step < 0 ? edge >= this.low : edge <= this.high;
  }
}

/** The distance from the centre, or undefined for a position outside the shape. */
export function distanceWithin(shape: GeoShape, position: Position): number | undefined {
  const { centre, halfWidth, halfHeight, polygon } = shape;
  if (polygon) return polygon.contains(position) ? distanceBetween(centre, position) : undefined;
  if (!shape.isBox) {
    const distance = distanceBetween(centre, position);
    return distance <= halfWidth ? distance : undefined;
  }
  const { latitude } = position;
  if (meridianDistance(latitude, centre.latitude) > halfHeight) return undefined;
  const abreast = { longitude: centre.longitude, latitude };
  return distanceBetween(position, abreast) > halfWidth
    ? undefined
    : distanceBetween(centre, position);
}

/** The ranges of scores to search, in order. Each includes its start and not its end. */
export function scoreRangesOf(shape: GeoShape): [number, number][] {
  let level = levelFor(shape);
  if (level > 1 && spansOf(shape, level).some((span) => span.overflows)) level--;
  const [columns, rows] = spansOf(shape, level);
  const side = 1 << (MAX_LEVEL - level);
  const ranges: [number, number][] = [];
  for (const [east, north] of CELL_ORDER) {
    if (!columns.touches(east) || !rows.touches(north)) continue;
    const [column, row] = [columns.cellAt(east), rows.cellAt(north)];
    const start = interleave(column, row) * side * side;
    // On the coarsest grid, the neighbours on both sides are one cell.
    if (ranges.some(([other]) => other === start)) continue;
    ranges.push([start, interleave(column, row, 1) * side * side]);
  }
  return ranges;
}

function levelFor({ centre, isBox, halfWidth, halfHeight }: GeoShape): number {
  const radius = isBox ? Math.sqrt(halfWidth * halfWidth + halfHeight * halfHeight) : halfWidth;
  // Cells grow narrow toward the poles.
  const latitude = Math.abs(centre.latitude);
  let level = -1 - Number(latitude > 66) - Number(latitude > 80);
  for (let reach = radius; reach < HALF_MAP && level < MAX_LEVEL; reach *= 2) level++;
  return Math.max(level, 1);
}

function spansOf(shape: GeoShape, level: number): [Span, Span] {
  const { centre } = shape;
  const { southWest, northEast } = shape.polygon ?? boundsOf(shape);
  return [
    new Span(centre.longitude, southWest.longitude, northEast.longitude, LONGITUDE_LIMIT, level),
    new Span(centre.latitude, southWest.latitude, northEast.latitude, LATITUDE_LIMIT, level),
  ];
}

function boundsOf(shape: GeoShape): Pick<Polygon, 'southWest' | 'northEast'> {
  const { longitude, latitude } = shape.centre;
  const up = shape.halfHeight / EARTH_RADIUS / DEGREE;
  // A shape spans the most degrees along its side that is nearer to a pole.
  const poleward = (Math.abs(latitude) + up) * DEGREE;
  const across = shape.halfWidth / EARTH_RADIUS / Math.cos(poleward) / DEGREE;
  return {
    southWest: { longitude: longitude - across, latitude: latitude - up },
    northEast: { longitude: longitude + across, latitude: latitude + up },
  };
}
