import { expect } from 'vitest';
import {
  bulk,
  eventually,
  exactError,
  noSuchDatabase,
  scenario,
  syntaxError,
  wrongArity,
} from '../../../test/scenario.ts';

scenario('DBSIZE counts the keys of the selected database', async ({ expectReply }) => {
  await expectReply('DBSIZE', 0);
  await expectReply('MSET a 1 b 2 a 3', 'OK');
  await expectReply('DBSIZE', 2);
  await expectReply('SELECT 1', 'OK');
  await expectReply('DBSIZE', 0);
});

for (const mode of ['', 'SYNC', 'async']) {
  scenario(
    `FLUSHDB empties one database and FLUSHALL all, with ${mode || 'no option'}`,
    async ({ expectReply, connect }) => {
      const other = await connect();
      await other.expectReply('SELECT 9', 'OK');
      await other.expectReply('SET k theirs', 'OK');
      await expectReply('SET k mine EX 100', 'OK');
      await expectReply(`FLUSHDB ${mode}`, 'OK');
      await expectReply('DBSIZE', 0);
      await other.expectReply('GET k', 'theirs');
      await expectReply('SET k again KEEPTTL', 'OK');
      await expectReply('TTL k', -1);
      await expectReply(`FLUSHALL ${mode}`, 'OK');
      await expectReply('GET k', null);
      await other.expectReply('DBSIZE', 0);
    },
  );
}

scenario('a flush with bad options deletes nothing', async ({ expectReply }) => {
  await expectReply('SET k v', 'OK');
  for (const command of ['FLUSHDB', 'FLUSHALL']) {
    await expectReply(`${command} NOW`, syntaxError);
    await expectReply(`${command} SYNC ASYNC`, syntaxError);
  }
  await expectReply('DBSIZE', 1);
});

scenario('SWAPDB changes what every client sees', async ({ expectReply, connect }) => {
  const other = await connect();
  await other.expectReply('SELECT 1', 'OK');
  await other.expectReply('MSET k one extra 1', 'OK');
  await expectReply('SET k zero PXAT 9000000000000', 'OK');
  await expectReply('SWAPDB 0 1', 'OK');
  await expectReply('MGET k extra', ['one', '1']);
  await expectReply('TTL k', -1);
  await other.expectReply('MGET k extra', ['zero', null]);
  await other.expectReply('PEXPIRETIME k', 9e12);
  await expectReply('SWAPDB 0 0', 'OK');
  await expectReply('DBSIZE', 2);
});

scenario('keys still expire after SWAPDB', async ({ expectReply, write, expectNext }) => {
  write('SET k v PX 50', 'SWAPDB 0 12', 'SELECT 12');
  await expectNext('OK', 'OK', 'OK');
  await eventually(() => expectReply('DBSIZE', 0));
});

scenario('SWAPDB parses both indexes before it checks their range', async ({ expectReply }) => {
  await expectReply('SWAPDB x y', exactError('ERR invalid first DB index'));
  await expectReply('SWAPDB 2147483648 0', exactError('ERR invalid first DB index'));
  await expectReply('SWAPDB 99 y', exactError('ERR invalid second DB index'));
  await expectReply('SWAPDB 0 16', noSuchDatabase);
  await expectReply('SWAPDB -1 0', noSuchDatabase);
});

scenario(
  'TIME gives seconds and microseconds as strings',
  async ({ expectReply }) => {
    const before = Date.now();
    const [seconds, micros] = await expectReply('TIME', [
      bulk(/^\d+$/),
      bulk(/^(0|[1-9]\d{0,5})$/),
    ]);
    const time = Number(seconds) * 1000 + Number(micros) / 1000;
    expect(time).toBeGreaterThan(before - 1000);
    expect(time).toBeLessThan(Date.now() + 1000);
  },
  { protocols: [2, 3] },
);

for (const command of ['SHUTDOWN', 'SHUTDOWN nosave NOW FORCE']) {
  scenario(
    `${command} closes every connection without a reply`,
    async ({ write, expectClose, connect, server }) => {
      const other = await connect();
      await other.expectReply('PING', 'PONG');
      write(command);
      await expectClose();
      await other.expectClose();
      await server.closed;
    },
    { fresh: true },
  );
}

scenario('SHUTDOWN with bad options leaves the server running', async ({ expectReply }) => {
  for (const options of ['SOON', 'SAVE NOSAVE', 'ABORT NOW'])
    await expectReply(`SHUTDOWN ${options}`, syntaxError);
  await expectReply('SHUTDOWN ABORT', exactError('ERR No shutdown in progress.'));
  await expectReply('PING', 'PONG');
});

scenario('database commands check how many arguments they have', async ({ expectReply }) => {
  for (const command of ['dbsize 0', 'swapdb 0', 'swapdb 0 1 2', 'time now'])
    await expectReply(command, wrongArity(command.split(' ')[0]));
});
