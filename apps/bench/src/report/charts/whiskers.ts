import type { CustomSeriesOption } from 'echarts';

/** The coordinates of a line's two ends: x, y, x, y. */
export type Whisker = [number, number, number, number];

const CAP = 3;

/** A series of upright or level lines with caps, which show the range of the runs. */
export function whiskerSeries(whiskers: readonly Whisker[], colour: string): CustomSeriesOption {
  return {
    type: 'custom',
    silent: true,
    z: 5,
    data: whiskers.filter(([x1, y1, x2, y2]) => x1 !== x2 || y1 !== y2),
    encode: { x: [0, 2], y: [1, 3] },
    renderItem(_, api) {
      const [x1, y1] = api.coord([api.value(0), api.value(1)]);
      const [x2, y2] = api.coord([api.value(2), api.value(3)]);
      const [dx, dy] = x1 === x2 ? [CAP, 0] : [0, CAP];
      const cap = (x: number, y: number): number[][] => [
        [x, y],
        [x - dx, y - dy],
        [x + dx, y + dy],
        [x, y],
      ];
      return {
        type: 'polyline',
        shape: { points: [...cap(x1, y1), ...cap(x2, y2)] },
        style: { stroke: colour, fill: 'none', lineWidth: 1, lineJoin: 'bevel' },
      };
    },
  };
}
