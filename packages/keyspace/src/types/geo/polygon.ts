import { DEGREE, distanceBetween } from './distance.ts';
import type { Position } from './grid.ts';

/** An area whose sides are straight on a map of longitude and latitude. */
export class Polygon {
  readonly southWest: Position;
  readonly northEast: Position;
  /** The mean of the corners on the globe. Distances are measured from here. */
  readonly centre: Position;

  /** `corners` holds each one's longitude and latitude in turn. */
  constructor(private readonly corners: Float64Array) {
    let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
    let [x, y, z] = [0, 0, 0];
    for (let at = 0; at < corners.length; at += 2) {
      const longitude = corners[at];
      const latitude = corners[at + 1];
      west = Math.min(west, longitude);
      east = Math.max(east, longitude);
      south = Math.min(south, latitude);
      north = Math.max(north, latitude);
      x += Math.cos(latitude * DEGREE) * Math.cos(longitude * DEGREE);
      y += Math.cos(latitude * DEGREE) * Math.sin(longitude * DEGREE);
      z += Math.sin(latitude * DEGREE);
    }
    this.southWest = { longitude: west, latitude: south };
    this.northEast = { longitude: east, latitude: north };
    this.centre = {
      longitude: Math.atan2(y, x) / DEGREE,
      latitude: Math.atan2(z, Math.sqrt(x * x + y * y)) / DEGREE,
    };
  }

  /** The metres from the centre to the farthest corner of the box around it. */
  get reach(): number {
    const ends = [this.southWest, this.northEast];
    const distances = ends.flatMap(({ longitude }) =>
      ends.map(({ latitude }) => distanceBetween(this.centre, { longitude, latitude })),
    );
    return Math.max(...distances);
  }

  /** Whether an odd number of sides lie to the east of a position. */
  contains({ longitude, latitude }: Position): boolean {
    const { corners } = this;
    let inside = false;
    for (let at = 0, before = corners.length - 2; at < corners.length; before = at, at += 2) {
      if (corners[at + 1] > latitude === corners[before + 1] > latitude) continue;
      const run = (corners[before] - corners[at]) * (latitude - corners[at + 1]);
      if (longitude < run / (corners[before + 1] - corners[at + 1]) + corners[at]) inside = !inside;
    }
    return inside;
  }
}
