import { expect, test } from 'vitest';
import { OURS, peerProgram, startCluster, startNode, meet, settled, until } from '../nodes.ts';
import { STORIES } from './stories.ts';

const [NEW, OLD] = [peerProgram('redis-8.8'), peerProgram('redis-7.2')];

for (const [name, [low, high, replica], old, directives] of [
  ['Redis 8.8', [NEW, NEW, NEW], false],
  ['Redis 7.2', [OLD, OLD, OLD], true],
  ['ours as 7.2', [OURS, OURS, OURS], true, { 'redis-version': '7.2' }],
  ['ours beside Redis 8.8', [OURS, NEW, NEW], false],
  ['Redis 8.8 beside ours', [NEW, OURS, OURS], false],
]) {
  test.skipIf(!(low && high && replica))(
    `requests are routed alike by ${name}`,
    { timeout: 120_000 },
    async () => {
      const { nodes } = await startCluster([low, high], [replica], directives);
      // Which shard a replica is in may become known a little later than its role.
      for (const { client } of nodes)
        await until(nodes, async () => (await client.send('CLUSTER SHARDS')).length === 2);
      const cast = { low: nodes[0], high: nodes[1], replica: nodes[2], old };
      for (const story of Object.values(STORIES)) await story(cast);
    },
  );
}

function objectOf(flat) {
  return Object.fromEntries(flat.flatMap((name, i) => (i % 2 ? [] : [[name, flat[i + 1]]])));
}

const NAME = Symbol('a key, or any other text');

/** The words for some arguments of COMMAND DOCS. Whatever can repeat is given twice. */
function wordsFor(list = [], pick) {
  return list.map(objectOf).flatMap(({ type, token, flags = [], arguments: inner }) => {
    if (flags.includes('optional') && !flags.includes('multiple') && pick(2) === 0) return [];
    const tokens = token === undefined ? [] : [token === '""' ? '' : token];
    const value = () => {
      if (type === 'oneof') return wordsFor([inner[pick(inner.length)]], pick);
      if (type === 'block') return wordsFor(inner, pick);
      if (type === 'pure-token') return [];
      return ['key', 'string', 'pattern'].includes(type) ? [NAME] : ['2'];
    };
    if (!flags.includes('multiple')) return [...tokens, ...value()];
    return [...tokens, ...value(), ...(flags.includes('multiple_token') ? tokens : []), ...value()];
  });
}

function* usages(docs) {
  for (const [name, flat] of Object.entries(objectOf(docs))) {
    const { subcommands, arguments: list } = objectOf(flat);
    if (subcommands) yield* usages(subcommands);
    else yield [name, list];
  }
}

test.skipIf(!NEW)(
  'every command is routed by the same words as in Redis',
  { timeout: 120_000 },
  async () => {
    const [owner, ...askers] = await Promise.all([NEW, NEW, OURS].map((each) => startNode(each)));
    await owner.client.send('CLUSTER ADDSLOTSRANGE 0 16383');
    await meet([owner, ...askers]);
    await settled([owner, ...askers]);
    const ours = new Set(await askers[1].client.send('COMMAND LIST'));
    // A transaction is checked as it is queued, so nothing runs. These would run all the same.
    const immediate = ['multi', 'exec', 'discard', 'quit', 'reset'];
    let seed = 1;
    const pick = (choices) => (seed = (seed * 48271) % 2147483647) % choices;
    const requests = new Map();
    for (const [name, list] of usages(await owner.client.send('COMMAND DOCS'))) {
      if (!ours.has(name) || immediate.includes(name)) continue;
      for (let round = 0; round < 8; round++) {
        const words = [...name.split('|'), ...wordsFor(list, pick)];
        // Each text in turn gets a slot of its own, which shows whether it counts as a key.
        for (const odd of words.keys()) {
          const request = words.map((word, i) =>
            word !== NAME ? word : i === odd ? '{b}' : `{a}${i}`,
          );
          requests.set(request.join(' '), request);
        }
      }
    }
    const [expected, actual] = await Promise.all(
      askers.map(async ({ client }) => {
        const verdicts = {};
        client.write('MULTI', ...requests.values());
        await client.read();
        for (const line of requests.keys()) {
          const { value } = await client.read();
          if (/^(MOVED|CROSSSLOT)/.test(value)) verdicts[line] = value;
        }
        return verdicts;
      }),
    );
    expect(new Set(Object.keys(expected).map((line) => line.split(' ')[0])).size).toBeGreaterThan(
      200,
    );
    expect(actual).toEqual(expected);
  },
);
