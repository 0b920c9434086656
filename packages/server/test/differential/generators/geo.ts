import type { Dice } from '../dice.ts';
import { count, type Family, keysOf } from './vocabulary.ts';

/** Places cluster where cells meet: at the origin, the date line and the map's upper edge. */
const CENTRES = [
  [13, 38],
  [13, 38],
  [0, 0],
  [179.5, -20],
  [-179.5, -20],
  [40, 84.5],
];
const METRES = { m: 1, km: 1000, MI: 1609, ft: 0.3 };

const key = keysOf('geo');
const member = (d: Dice) => d.pick([...'abcdefghijkl']);
const members = (d: Dice) => [key(d), d.some(() => member(d))];
const point = (d: Dice) =>
  d.pick(CENTRES).map((degrees) => (degrees + (d.fraction() - 0.5) * 1.04).toFixed(6));
const unit = (d: Dice) => d.pick(Object.keys(METRES));
const details = (d: Dice) => [d.maybe('WITHCOORD'), d.maybe('WITHDIST'), d.maybe('WITHHASH')];
const order = (d: Dice) => [
  d.maybe(d.oneOf('ASC', 'DESC')),
  d.maybe('COUNT', count(d), d.maybe('ANY')),
];

function lengths(d: Dice, how: number) {
  const name = unit(d);
  const length = () => ((d.fraction() * d.oneOf(0, 1e5, 2e5, 5e6, 4e7)) / METRES[name]).toFixed(2);
  return [Array.from({ length: how }, length), name];
}

function radius(d: Dice, mayStore: boolean) {
  const stores = d.chance(mayStore ? 0.3 : 0.03);
  const output = stores
    ? [[d.oneOf('STORE', 'STOREDIST'), key(d)], d.rarely('WITHDIST')]
    : details(d);
  return [lengths(d, 1), d.shuffled(...output, ...order(d))];
}

function search(d: Dice, output: unknown[]) {
  return d.shuffled(
    d.chance(0.5) ? ['FROMMEMBER', member(d)] : ['FROMLONLAT', point(d)],
    d.chance(0.5) ? ['BYRADIUS', lengths(d, 1)] : ['BYBOX', lengths(d, 2)],
    ...order(d),
    ...output,
  );
}

export const geo: Family = {
  name: 'geo',
  builders: ['GEOADD'],
  commands: {
    GEOADD: (d) => [
      key(d),
      d.shuffled(d.rarely('NX'), d.rarely('XX'), d.maybe('CH')),
      d.some(() => [point(d), member(d)], 4),
    ],
    GEODIST: (d) => [key(d), member(d), member(d), d.maybe(unit(d))],
    GEOHASH: members,
    GEOPOS: members,
    GEORADIUS: (d) => [key(d), point(d), radius(d, true)],
    GEORADIUS_RO: (d) => [key(d), point(d), radius(d, false)],
    GEORADIUSBYMEMBER: (d) => [key(d), member(d), radius(d, true)],
    GEORADIUSBYMEMBER_RO: (d) => [key(d), member(d), radius(d, false)],
    GEOSEARCH: (d) => [key(d), search(d, details(d))],
    GEOSEARCHSTORE: (d) => [key(d), key(d), search(d, [d.rarely('STOREDIST')])],
  },
};
