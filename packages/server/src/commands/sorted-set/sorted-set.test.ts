import { expect } from 'vitest';
import {
  double,
  error,
  eventually,
  exactError,
  notAFloat,
  notAnInteger,
  nullArray,
  oneOf,
  scenario,
  syntaxError,
  wrongArity,
} from '../../../test/scenario.ts';

const wrongType = error('WRONGTYPE');
const ABCD = 'ZADD z 1 a 2 b 3 c 4 d';

/** Runs a scenario packed in RESP2, and as a tree in RESP3. */
function inBothEncodings(name, body, options = {}) {
  scenario(`${name}, packed`, body, options);
  scenario(`${name}, as a tree`, body, {
    ...options,
    config: { 'zset-max-listpack-entries': '0' },
    protocols: [3],
  });
}

/** Members with scores, from "a 1 b 2". */
function scored(protocol, words) {
  const flat = words.split(' ').map((word, i) => (i % 2 ? double(word) : word));
  return protocol === 2 ? flat : flat.flatMap((word, i) => (i % 2 ? [] : [[word, flat[i + 1]]]));
}

inBothEncodings('ZADD obeys its conditions', async ({ expectReply, protocol }) => {
  await expectReply('ZADD z XX 1 a', 0);
  await expectReply('ZADD z XX INCR 1 a', null);
  await expectReply('EXISTS z', 0);
  await expectReply('ZADD z 1 a 2 b 3 a', 2);
  await expectReply('ZADD z NX 9 a 4 c', 1);
  await expectReply('ZADD z CH GT 1 a 5 b 6 d', 2);
  await expectReply('ZADD z CH LT XX 1 a 9 b 1 e', 1);
  await expectReply('ZADD z CH 1 a', 0);
  await expectReply('ZADD z GT INCR 0 a', null);
  await expectReply('ZADD z INCR 0.5 a', double('1.5'));
  await expectReply('ZINCRBY z -inf d', double('-inf'));
  await expectReply('ZINCRBY z inf d', exactError('ERR resulting score is not a number (NaN)'));
  await expectReply('ZRANGE z 0 -1 WITHSCORES', scored(protocol, 'd -inf a 1.5 c 4 b 5'));
});

scenario('ZADD checks everything before it writes', async ({ expectReply }) => {
  await expectReply('ZADD z 1 a nan b', notAFloat);
  await expectReply('ZADD z 1 a 2', syntaxError);
  await expectReply('ZADD z NX CH', syntaxError);
  await expectReply('ZADD z NX XX 1 a', error('ERR XX and NX options'));
  await expectReply('ZADD z GT NX 1 a', error('ERR GT, LT, and/or NX options'));
  await expectReply('ZADD z INCR 1 a 2 b', error('ERR INCR option supports a single'));
  await expectReply('EXISTS z', 0);
});

scenario(
  'a set outgrows its packing, and a stored result is packed anew',
  async ({ expectReply }) => {
    await expectReply('ZADD z 1 a 2 b 3 c', 3);
    await expectReply('OBJECT ENCODING z', 'listpack');
    await expectReply('ZADD z 4 d', 1);
    await expectReply('ZREM z d', 1);
    await expectReply('OBJECT ENCODING z', 'skiplist');
    await expectReply('ZUNIONSTORE z 1 z', 3);
    await expectReply('OBJECT ENCODING z', 'listpack');
    await expectReply(`ZADD long 1 ${'x'.repeat(65)}`, 1);
    await expectReply('OBJECT ENCODING long', 'skiplist');
  },
  { config: { 'zset-max-listpack-entries': '3' } },
);

inBothEncodings('single members are looked up', async ({ expectReply }) => {
  await expectReply(ABCD, 4);
  await expectReply('ZCARD z', 4);
  await expectReply('ZSCORE z b', double('2'));
  await expectReply('ZMSCORE z x d', [null, double('4')]);
  await expectReply('ZMSCORE missing a', [null]);
  await expectReply('ZRANK z b', 1);
  await expectReply('ZREVRANK z b', 2);
  await expectReply('ZRANK z x', null);
});

inBothEncodings(
  'ZRANK gives the score too',
  async ({ expectReply }) => {
    await expectReply(ABCD, 4);
    await expectReply('ZREVRANK z d WITHSCORE', [0, double('4')]);
    await expectReply('ZRANK z x WITHSCORE', nullArray);
    await expectReply('ZRANK z a WITHSCORES', syntaxError);
    await expectReply('ZRANK z a WITHSCORE x', wrongArity('zrank'));
  },
  { since: '7.2' },
);

inBothEncodings('ranges go by rank, score and name', async ({ expectReply, protocol }) => {
  await expectReply(ABCD, 4);
  await expectReply('ZRANGE z -100 1', ['a', 'b']);
  await expectReply('ZRANGE z 2 1', []);
  await expectReply('ZREVRANGE z 1 2 WITHSCORES', scored(protocol, 'c 3 b 2'));
  await expectReply('ZRANGEBYSCORE z (1 3', ['b', 'c']);
  await expectReply('ZRANGEBYSCORE z -inf inf LIMIT -1 2', []);
  await expectReply('ZREVRANGEBYSCORE z (4 -inf LIMIT 1 -1', ['b', 'a']);
  await expectReply('ZRANGE z inf 0 BYSCORE REV LIMIT 1 2', ['c', 'b']);
  await expectReply('ZCOUNT z 2 (4', 2);
  await expectReply('ZADD names 0 "" 0 a 0 ab 0 \xff', 4);
  await expectReply('ZRANGEBYLEX names ( [ab', ['a', 'ab']);
  await expectReply('ZREVRANGEBYLEX names + - LIMIT 0 2', ['\xff', 'ab']);
  await expectReply('ZLEXCOUNT names - (ab', 2);
  await expectReply('ZLEXCOUNT names + -', 0);
  await expectReply('ZRANGESTORE z z 0 1 REV', 2);
  await expectReply('ZRANGE z 0 -1', ['c', 'd']);
  await expectReply('ZRANGESTORE z missing 0 -1', 0);
  await expectReply('EXISTS z', 0);
});

scenario('a bad range is refused even for a missing key', async ({ expectReply }) => {
  await expectReply('ZRANGE z a 1', notAnInteger);
  await expectReply('ZCOUNT z nan 1', exactError('ERR min or max is not a float'));
  await expectReply('ZLEXCOUNT z a +', exactError('ERR min or max not valid string range item'));
  await expectReply('ZRANGE z 0 1 LIMIT 0 1', error('ERR syntax error, LIMIT is only'));
  await expectReply('ZRANGE z - + BYLEX WITHSCORES', error('ERR syntax error, WITHSCORES not'));
  await expectReply('ZRANGEBYSCORE z 0 1 REV', syntaxError);
  await expectReply('ZRANGESTORE y z 0 1 WITHSCORES', syntaxError);
});

inBothEncodings('removals take the key with the last member', async ({ expectReply }) => {
  await expectReply(`${ABCD} 5 e 5 f`, 6);
  await expectReply('ZREM z a a x', 1);
  await expectReply('ZREMRANGEBYSCORE z (2 3', 1);
  await expectReply('ZREMRANGEBYRANK z 0 -3', 2);
  await expectReply('ZREMRANGEBYLEX z [e +', 2);
  await expectReply('EXISTS z', 0);
});

inBothEncodings('pops take from either end', async ({ expectReply, protocol }) => {
  await expectReply(`${ABCD} 5 e 6 f`, 6);
  await expectReply('ZPOPMIN z', ['a', double('1')]);
  await expectReply('ZPOPMAX z 2', scored(protocol, 'f 6 e 5'));
  await expectReply('ZPOPMIN z 0', []);
  await expectReply('ZPOPMIN z -1', error('ERR value is out of range, must be positive'));
  await expectReply('BZPOPMAX missing z 0', ['z', 'd', double('4')]);
  await expectReply('ZMPOP 2 missing z MIN COUNT 9', ['z', scored(3, 'b 2 c 3')]);
  await expectReply('ZMPOP 1 z MIN', nullArray);
  await expectReply('ZMPOP 0 z MIN', exactError('ERR numkeys should be greater than 0'));
  await expectReply('ZMPOP 1 z MIN COUNT 0', exactError('ERR count should be greater than 0'));
  await expectReply('ZMPOP 2 z MIN', syntaxError);
  await expectReply('BZMPOP 0.01 1 z MAX', nullArray);
});

scenario(
  'blocked pops are served in the order that they came',
  async ({ expectReply, connect, info }) => {
    const replies = [];
    for (const command of ['BZPOPMIN other z 0', 'BZMPOP 0 1 z MAX COUNT 2']) {
      replies.push((await connect()).send(command));
      await eventually(async () =>
        expect((await info('clients')).blocked_clients).toBe(`${replies.length}`),
      );
    }
    await expectReply(ABCD, 4);
    expect((await Promise.all(replies)).map(String)).toEqual(['z,a,1', 'z,d,4,c,3']);
    await expectReply('ZRANGE z 0 -1', ['b']);
  },
);

inBothEncodings('sets are combined', async ({ expectReply, protocol }) => {
  await expectReply(ABCD, 4);
  await expectReply('ZADD y 10 c inf d 7 e', 3);
  await expectReply('SADD s a c', 2);
  await expectReply('ZUNION 3 y s missing WITHSCORES', scored(protocol, 'a 1 e 7 c 11 d inf'));
  await expectReply('ZINTER 2 z y WEIGHTS 2 0 WITHSCORES', scored(protocol, 'c 6 d 8'));
  await expectReply('ZINTER 2 y y WEIGHTS 1 -1 WITHSCORES', scored(protocol, 'c 0 d 0 e 0'));
  await expectReply('ZINTER 2 z y AGGREGATE MIN WITHSCORES', scored(protocol, 'c 3 d 4'));
  await expectReply('ZINTERCARD 2 z y', 2);
  await expectReply('ZINTERCARD 2 z y LIMIT 1', 1);
  await expectReply('ZINTERCARD 2 z s LIMIT 1', 1);
  await expectReply('ZDIFF 3 z y s WITHSCORES', scored(protocol, 'b 2'));
  await expectReply('ZDIFF 7 z s no no no no no', ['b', 'd']);
  await expectReply('ZUNIONSTORE out 2 z y AGGREGATE MAX', 5);
  await expectReply('ZINTERSTORE s 2 s out', 2);
  await expectReply('ZRANGE s 0 -1 WITHSCORES', scored(protocol, 'a 2 c 11'));
  await expectReply('ZDIFFSTORE out 2 z z', 0);
  await expectReply('EXISTS out', 0);
  await expectReply(
    'ZUNION 0 z',
    exactError("ERR at least 1 input key is needed for 'zunion' command"),
  );
  await expectReply('ZUNION 1 z WEIGHTS x', exactError('ERR weight value is not a float'));
  await expectReply('ZDIFF 1 z WEIGHTS 1', syntaxError);
  await expectReply('ZINTERCARD 1 z LIMIT -1', exactError("ERR LIMIT can't be negative"));
});

scenario('a sum starts with the smallest input', async ({ expectReply }) => {
  await expectReply('ZADD large 1 m 0 x 0 y', 3);
  await expectReply('ZADD medium -1e30 m 0 x', 2);
  await expectReply('ZADD small 1e30 m', 1);
  for (const command of ['ZUNIONSTORE', 'ZINTERSTORE']) {
    await expectReply(`${command} out 3 large medium small`, oneOf(1, 3));
    await expectReply('ZSCORE out m', '1');
  }
});

inBothEncodings(
  'ZRANDMEMBER repeats only for a negative count',
  async ({ expectReply, send, protocol }) => {
    await expectReply('ZRANDMEMBER z', null);
    await expectReply('ZADD one 5 a', 1);
    await expectReply('ZRANDMEMBER one', 'a');
    await expectReply('ZRANDMEMBER one -2 WITHSCORES', scored(protocol, 'a 5 a 5'));
    await expectReply(
      'ZRANDMEMBER one -9223372036854775807 WITHSCORES',
      error('ERR value is out of range'),
    );
    await expectReply(ABCD, 4);
    for (const count of [0, 2, 3, 9]) {
      expect(new Set(await send(`ZRANDMEMBER z ${count}`)).size).toBe(Math.min(count, 4));
    }
    expect(new Set(await send('ZRANDMEMBER z -300')).size).toBe(4);
  },
);

inBothEncodings('ZSCAN meets every member', async ({ expectReply, send }) => {
  await expectReply('ZSCAN z 0', ['0', []]);
  const pairs = Array.from({ length: 60 }, (_, i) => [`${i}.5`, `m${i}`]);
  await expectReply(['ZADD', 'z', ...pairs.flat()], 60);
  const met = new Set();
  let cursor = '0';
  do {
    const [next, found] = await send(`ZSCAN z ${cursor} MATCH m?`);
    for (let i = 0; i < found.length; i += 2) met.add(`${found[i + 1]},${found[i]}`);
    cursor = next;
  } while (cursor !== '0');
  expect([...met].sort()).toEqual(pairs.slice(0, 10).map(String));
});

scenario('a key of another type is refused', async ({ expectReply }) => {
  await expectReply('SET k v', 'OK');
  const commands =
    'ZADD k 1 a,ZCARD k,ZRANGE k 0 1,ZREM k a,ZPOPMIN k 0,BZPOPMIN k 0,ZUNION 1 k x,ZSCAN k 0';
  for (const command of commands.split(',')) await expectReply(command, wrongType);
});

scenario(
  'AGGREGATE COUNT adds up weights, whatever the scores',
  async ({ expectReply }) => {
    await expectReply('ZADD x inf a 7 b', 2);
    await expectReply('SADD y a', 1);
    await expectReply('ZUNION 2 x y AGGREGATE COUNT WITHSCORES', ['b', '1', 'a', '2']);
    await expectReply('ZINTER 2 x y AGGREGATE COUNT WEIGHTS 2 3 WITHSCORES', ['a', '5']);
  },
  { since: '8.8' },
);
