import { anything, error, scenario, status } from '../../../test/scenario.ts';

function line(words: string, origin = '0 127\\.0\\.0\\.1:\\d+') {
  return status(new RegExp(`^\\d+\\.\\d{6} \\[${origin}\\] ${words.replace(/[\\()]/g, '\\$&')}$`));
}

scenario(
  'MONITOR escapes bytes, hides passwords and leaves out administration',
  async ({ expectReply, connect }) => {
    const monitor = await connect();
    await monitor.expectReply('MONITOR', 'OK');
    await expectReply('CONFIG GET hz', anything);
    await expectReply(['SET', 'k', 'a"\r\n\x01\\'], 'OK');
    await expectReply('AUTH nobody hunter2', error('WRONGPASS'));
    await monitor.expectNext(line('"SET" "k" "a\\"\\r\\n\\x01\\\\"'));
    await monitor.expectNext(line('"AUTH" "(redacted)" "(redacted)"'));
    await monitor.expectReply('GET k', error("ERR Replica can't interact with the keyspace"));
    await monitor.expectReply('RESET', 'RESET');
    await expectReply('DEL k', 1);
    await monitor.expectReply('GET k', null);
  },
  { protocols: [2, 3] },
);

scenario('MONITOR shows a script before its commands, and EXEC after', async (context) => {
  const { expectReply, connect } = context;
  const monitor = await connect();
  await monitor.expectReply('MONITOR', 'OK');
  await expectReply('MULTI', 'OK');
  await expectReply(['EVAL', "return redis.call('incr', 'n')", '0'], 'QUEUED');
  await expectReply('EXEC', [1]);
  await monitor.expectNext(line('"MULTI"'));
  await monitor.expectNext(line(`"EVAL" "return redis.call('incr', 'n')" "0"`));
  await monitor.expectNext(line('"incr" "n"', '0 lua'));
  await monitor.expectNext(line('"EXEC"'));
});

scenario('MONITOR shows a blocked command once', async ({ expectReply, connect }) => {
  const [monitor, waiter] = [await connect(), await connect()];
  await monitor.expectReply('MONITOR', 'OK');
  const popped = waiter.expectReply('BLPOP jobs 0', ['jobs', 'a']);
  await monitor.expectNext(line('"BLPOP" "jobs" "0"'));
  await expectReply('RPUSH jobs a', 1);
  await popped;
  await expectReply('PING', 'PONG');
  await monitor.expectNext(line('"RPUSH" "jobs" "a"'));
  await monitor.expectNext(line('"PING"'));
});
