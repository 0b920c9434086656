import fc from 'fast-check';
import { expect, test } from 'vitest';
import { anything, between, error, map, scenario, verbatim } from '../../../../test/scenario.ts';
import { bucketOf, Histogram } from '../../../core/dispatch/histogram.ts';
import { LatencyRecorder } from '../../../core/latency.ts';

test('a percentile is at most a sixteenth above the true duration', () => {
  const durations = fc.array(fc.integer({ min: 0, max: 1e8 }), { minLength: 1 });
  fc.assert(
    fc.property(durations, (all) => {
      const histogram = new Histogram();
      for (const usec of all) histogram.count(bucketOf(usec / 1000));
      const longest = Math.max(...all);
      expect(histogram.percentile(100)).toBeGreaterThanOrEqual(longest);
      expect(histogram.percentile(100)).toBeLessThanOrEqual((longest * 17) / 16 + 0.064);
      expect(histogram.cumulative().at(-1)[1]).toBe(all.length);
    }),
    { seed: 1 },
  );
});

test('an event keeps the worst stall of each of its last 160 seconds', () => {
  const clock = { now: 0 };
  const recorder = new LatencyRecorder(clock);
  recorder.thresholdMs = 5;
  recorder.record('command', 900);
  for (clock.now = 1000; clock.now <= 200_000; clock.now += 1000) {
    for (const ms of [6, 8, 7]) recorder.record('command', ms);
  }
  recorder.record('command', 4);
  const { samples, worstMs } = recorder.events.get('command');
  expect([samples.length, samples.at(-1), worstMs]).toEqual([160, { second: 200, ms: 8 }, 900]);
});

scenario(
  'LATENCY reports a stall until it is reset',
  async ({ expectReply }) => {
    const stall = between(100, 10_000);
    await expectReply('DEBUG SLEEP 0.11', 'OK');
    await expectReply('LATENCY LATEST', [['command', anything, stall, stall]]);
    await expectReply('LATENCY HISTORY command', [[anything, stall]]);
    await expectReply('LATENCY GRAPH command', verbatim(/^command - high \d+ ms, low \d+ ms/));
    await expectReply('LATENCY DOCTOR', verbatim(/command: 1 /));
    await expectReply('LATENCY RESET other command', 1);
    await expectReply('LATENCY GRAPH command', error('ERR No samples available'));
  },
  { fresh: true, config: { 'latency-monitor-threshold': '100', 'enable-debug-command': 'yes' } },
);

scenario('histograms count calls while tracking is on', async ({ expectReply, info }) => {
  await expectReply('CONFIG RESETSTAT', 'OK');
  await expectReply('GET a', null);
  await expectReply('CONFIG SET latency-tracking-info-percentiles "0 99.5"', 'OK');
  expect((await info('latencystats')).latency_percentiles_usec_get).toMatch(
    /^p0=\d+\.\d{3},p99\.5=\d+\.\d{3}$/,
  );
  await expectReply('CONFIG SET latency-tracking no', 'OK');
  await expectReply('GET a', null);
  const calls = map({ calls: 1, histogram_usec: anything });
  await expectReply('LATENCY HISTOGRAM get set nothing', map({ get: calls }));
});
