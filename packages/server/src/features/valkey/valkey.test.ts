import { expect, onTestFinished, test } from 'vitest';
import { connectClient } from '../../../test/client.ts';
import { Dice } from '../../../test/differential/dice.ts';
import { startOurServer } from '../../../test/our-server.ts';
import { findPeer, startPeer } from '../../../test/real-redis.ts';
import { openSession } from '../../../test/session.ts';

const valkey = findPeer('valkey-9.1');

test('DELIFEQ deletes only an equal string, and propagates as DEL', () => {
  const { run, effects } = openSession();
  run('SET k a', 'RPUSH jobs a');
  effects();
  expect(run('DELIFEQ k b', 'DELIFEQ k a', 'DELIFEQ k a')).toBe(':0\r\n:1\r\n:0\r\n');
  expect(run('DELIFEQ jobs a')).toMatch(/^-WRONGTYPE/);
  expect(effects()).toEqual(['DEL k']);
});

test('the members in a polygon propagate in words that Redis knows', () => {
  const { run, effects } = openSession();
  run('GEOADD g 13.36 38.11 inside 15.08 37.5 outside');
  effects();
  expect(run('GEOSEARCHSTORE to g BYPOLYGON 3 12 37 14 37 13 40')).toBe(':1\r\n');
  expect(effects()).toEqual(['MULTI', 'DEL to', 'ZADD to 3479099943497504 inside', 'EXEC']);
});

test('a search by polygon gives what Valkey gives', { skip: !valkey }, async () => {
  const servers = await Promise.all([startOurServer(), startPeer(valkey!)]);
  const clients = await Promise.all(servers.map(({ port }) => connectClient(port)));
  onTestFinished(async () => {
    for (const client of clients) client.close();
    await Promise.all(servers.map((server) => server.stop()));
  });
  const d = new Dice('polygons');
  const place = (reach: number) => [20, 40].map((at) => at + (d.fraction() - 0.5) * reach);
  const reach = () => d.oneOf(0.01, 1, 20, 80);
  const points = Array.from({ length: 400 }, (_, i) => [...place(reach()), `p${i}`]);
  const requests = [['GEOADD', 'g', ...points.flat()]];
  for (let i = 0; i < 200; i++) {
    const size = reach();
    const corners = Array.from({ length: d.between(2, 7) }, () => place(size));
    const options = d.shuffled(
      ['BYPOLYGON', corners.length + d.oneOf(0, 0, 0, 0, 0, 1), ...corners.flat()],
      d.maybe('WITHDIST'),
      d.oneOf([], ['DESC'], ['COUNT', 3, 'ANY']),
      d.chance(0.1) ? d.oneOf(['FROMMEMBER', 'p1'], ['BYRADIUS', 1, 'm']) : [],
    );
    requests.push(['GEOSEARCH', 'g', ...options.flat()]);
  }
  for (const request of requests) {
    const [ours, theirs] = await Promise.all(
      clients.map(({ sendTyped }) => sendTyped(request.map(String))),
    );
    expect(ours, request.join(' ')).toEqual(theirs);
  }
});
