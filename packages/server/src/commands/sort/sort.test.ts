import { error, exactError, notAnInteger, scenario, syntaxError } from '../../../test/scenario.ts';

const notAScore = exactError("ERR One or more scores can't be converted into double");

scenario('SORT orders by number or by bytes, within LIMIT', async ({ expectReply }) => {
  await expectReply('RPUSH l 10 9 -inf 1e0 1 2 0', 7);
  await expectReply('SORT l', ['-inf', '0', '1', '1e0', '2', '9', '10']);
  await expectReply('SORT_RO l DESC LIMIT 1 2', ['9', '2']);
  await expectReply('SORT l ALPHA LIMIT 2 -1', ['1', '10', '1e0', '2', '9']);
  await expectReply('SORT l LIMIT -5 1', ['-inf']);
  await expectReply('SORT l LIMIT 7 1', []);
  await expectReply('SORT missing', []);
});

scenario(
  'SORT reads numbers as strtod does, which Redis 8 no longer uses',
  async ({ expectReply }) => {
    await expectReply('RPUSH l 1 " 2" ""', 3);
    await expectReply('SORT l', ['', '1', ' 2']);
    await expectReply('RPUSH l 1e-310', 4);
    await expectReply('SORT l', notAScore);
  },
  { releases: ['7.2'] },
);

scenario('SORT refuses bad options, scores and types', async ({ expectReply, send }) => {
  for (const score of ['x', '1 ', ' ', 'nan', '1e999']) {
    await send('DEL l');
    await send(['RPUSH', 'l', '1', score]);
    await expectReply('SORT l STORE l', notAScore);
    await expectReply('LLEN l', 2);
  }
  await expectReply('SORT l LIMIT 1', syntaxError);
  await expectReply('SORT l LIMIT x 1', notAnInteger);
  await expectReply('SORT_RO l STORE m', syntaxError);
  await expectReply('SET text x', 'OK');
  await expectReply('SORT text', error('WRONGTYPE'));
});

scenario('BY and GET read strings and hash fields', async ({ expectReply, send }) => {
  await send('SADD s a b c');
  await send('MSET w:a 3 w:b -1 a-> arrow');
  await send('HSET h:a f 1');
  await send('HSET h:c f 2');
  await expectReply('SORT s BY w:*', [...'bca']);
  await expectReply('SORT s BY w:* ALPHA', [...'cba']);
  await expectReply('SORT s BY h:*->f DESC GET # GET w:*', ['c', null, 'a', '3', 'b', '-1']);
  await expectReply('SORT s ALPHA LIMIT 0 1 GET h:* GET w:*->f GET w:a', [null, null, null]);
  await expectReply('SORT s ALPHA LIMIT 0 1 GET *->', ['arrow']);
});

scenario('BY without a star keeps the order that there is', async ({ expectReply, send }) => {
  await send('RPUSH l b c a');
  await send('ZADD z 1 b 2 c 3 a');
  await send('SADD s b c a');
  await expectReply('SORT l BY nosort', [...'bca']);
  await expectReply('SORT z BY nosort DESC LIMIT 1 5', [...'cb']);
  await expectReply('SORT s BY nosort STORE out', 3);
  await expectReply('LRANGE out 0 -1', [...'abc']);
});

scenario('STORE replaces a key, or deletes it for no result', async ({ expectReply, send }) => {
  await send('RPUSH l 2 1');
  await send('SET out x EX 100');
  await expectReply('SORT l GET # GET no:* STORE out', 4);
  await expectReply('LRANGE out 0 -1', ['1', '', '2', '']);
  await expectReply('TTL out', -1);
  await expectReply('SORT missing STORE out', 0);
  await expectReply('EXISTS out', 0);
  await expectReply('COMMAND GETKEYS SORT l STORE a GET store STORE b', ['l', 'b']);
});
