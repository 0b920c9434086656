import { expect, test } from 'vitest';
import {
  double,
  error,
  exactError,
  nullArray,
  scenario,
  syntaxError,
} from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

const CITIES =
  'GEOADD cities 4.9041 52.3676 amsterdam 4.3517 50.8503 brussels 2.3522 48.8566 paris -0.1276 51.5072 london';

/** Redis 8 prints the same numbers with fewer digits. */
function paris({ isOurs, byVersion }) {
  const long = ['2.35219806432723999', '48.8565995303492997'];
  const short = ['2.35219806432724', '48.8565995303493'];
  return (isOurs ? long : byVersion({ '6.2': long, '8.0': short })).map(double);
}

scenario(
  'members have positions, hashes and distances',
  async ({ expectReply, ...context }) => {
    await expectReply(CITIES, 4);
    await expectReply('GEOPOS cities paris rome', [paris(context), nullArray]);
    await expectReply('GEOHASH cities paris rome london', ['u09tvw0f640', null, 'gcpvj0e54w0']);
    await expectReply('GEODIST cities paris london', '343626.8434');
    await expectReply('GEODIST cities paris london MI', '213.5204');
    await expectReply('GEODIST cities paris rome', null);
    await expectReply('GEORADIUSBYMEMBER cities paris 0 m WITHCOORD WITHHASH WITHDIST', [
      ['paris', '0.0000', 3663832779122514, paris(context)],
    ]);
  },
  { protocols: [2, 3] },
);

scenario('GEOADD checks every position before it adds one', async ({ expectReply }) => {
  await expectReply(
    'GEOADD cities 1 1 a 200.0078125 -inf b',
    error('ERR invalid longitude,latitude pair 200.007812,-inf'),
  );
  await expectReply('GEOADD cities NX XX 1 1 a', syntaxError);
  await expectReply('GEOADD cities XX 1 1 a', 0);
  await expectReply('EXISTS cities', 0);
  await expectReply('GEOADD cities 1 1 a', 1);
  await expectReply('GEOADD cities NX CH 2 2 a', 0);
  await expectReply('GEOADD cities CH 2 2 a', 1);
});

scenario('a search lists matches by cell, or by distance', async ({ expectReply }) => {
  await expectReply(CITIES, 4);
  await expectReply('GEORADIUS_RO cities 2 51 400 km', [
    'paris',
    'brussels',
    'amsterdam',
    'london',
  ]);
  await expectReply('GEORADIUS cities 2 51 400 km COUNT 1 WITHDIST', [['london', '158.4829']]);
  await expectReply('GEORADIUS cities 2 51 400 km COUNT 2 ANY ASC', ['brussels', 'paris']);
  await expectReply('GEORADIUSBYMEMBER_RO cities brussels 200 km DESC', ['amsterdam', 'brussels']);
  await expectReply('GEOSEARCH cities FROMMEMBER brussels BYBOX 300 460 km', [
    'brussels',
    'amsterdam',
    'paris',
  ]);
  await expectReply('GEOSEARCH missing FROMMEMBER brussels BYRADIUS 1 m', []);
});

scenario('a search stores positions or distances', async ({ expectReply, ...context }) => {
  await expectReply(CITIES, 4);
  await expectReply('GEORADIUSBYMEMBER cities paris 1 km STORE near', 1);
  await expectReply('GEOPOS near paris', [paris(context)]);
  await expectReply('GEOSEARCHSTORE near cities FROMLONLAT 2 51 BYRADIUS 200 km STOREDIST', 2);
  await expectReply('ZSCORE near london', double('158.48286889918538'));
  await expectReply('GEORADIUS cities 80 0 1 km STOREDIST near', 0);
  await expectReply('EXISTS near', 0);
});

scenario('a malformed search is refused', async ({ expectReply }) => {
  await expectReply(CITIES, 4);
  for (const [command, text] of [
    ['GEORADIUS cities 0 0 -1 m', 'radius cannot be negative'],
    ['GEORADIUS cities 0 0 1 yd', 'unsupported unit provided. please use M, KM, FT, MI'],
    ['GEORADIUS cities 0 0 1 m COUNT 0', 'COUNT must be > 0'],
    ['GEORADIUS cities 0 0 1 m ANY', 'the ANY argument requires COUNT argument'],
    ['GEORADIUS_RO cities 0 0 1 m STORE near', 'syntax error'],
    ['GEORADIUSBYMEMBER cities rome 1 m', 'could not decode requested zset member'],
    ['GEOSEARCH cities FROMLONLAT 0 0 BYRADIUS 1 m BYBOX 1 1 m', 'syntax error'],
    [
      'GEOSEARCH cities FROMLONLAT 0 0 ASC WITHDIST',
      'exactly one of BYRADIUS and BYBOX can be specified for GEOSEARCH',
    ],
  ]) {
    await expectReply(command, exactError(`ERR ${text}`));
  }
  await expectReply(
    'GEORADIUS cities 0 0 1 m STORE near WITHDIST',
    error('ERR STORE option in GEORADIUS is not compatible'),
  );
});

test('GEOADD propagates as ZADD when it changes something', () => {
  const { run, effects } = openSession();
  run('GEOADD cities CH 2.3522 48.8566 paris', 'GEOADD cities 2.3522 48.8566 paris');
  expect(effects()).toEqual(['SELECT 0', 'zadd cities CH 3663832779122514 paris']);
});

scenario('a distance next to a rounding tie has the digits of Redis', async ({ expectReply }) => {
  await expectReply('GEOADD far -179.417177 -19.553596 j', 1);
  await expectReply('GEORADIUS far -0.355465 0.380050 89226244.70 ft WITHDIST', [
    ['j', '58680056.1244'],
  ]);
});
