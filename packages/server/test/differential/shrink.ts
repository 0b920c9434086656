import {
  type Difference,
  type Episode,
  findDifference,
  formatRequest,
  type Pair,
} from './episode.ts';

/** Drops ever smaller runs of requests, for as long as the same command still differs. */
export async function shrink(pair: Pair, episode: Episode, found: Difference) {
  let requests = episode.requests.slice(0, found.length);
  let difference = found;
  for (let run = Math.ceil(requests.length / 2); run > 0; run >>= 1) {
    for (let end = requests.length; end > 0; end = Math.min(end - run, requests.length)) {
      const fewer = requests.filter((_, i) => i < end - run || i >= end);
      const next = await findDifference(pair, { ...episode, requests: fewer });
      if (next === undefined || next.request?.[0] !== found.request?.[0]) continue;
      requests = fewer.slice(0, next.length);
      difference = next;
    }
  }
  return { requests, difference };
}

/** A short sequence that shows the difference, as lines for a command-line client. */
export async function explain(pair: Pair, episode: Episode, found: Difference): Promise<string> {
  const { requests, difference } = await shrink(pair, episode, found);
  const setUp = [
    ['HELLO', String(episode.protocol)],
    ['CONFIG', 'SET', ...Object.entries(episode.limits).flat().map(String)],
  ];
  return [
    ...[...setUp, ...requests].map(formatRequest),
    `They differ on ${difference.description}`,
  ].join('\n');
}
