import {
  between,
  error,
  eventually,
  exactError,
  invalidExpireTime,
  notAnInteger,
  scenario,
  unordered,
  wrongArity,
} from '../../../test/scenario.ts';

const READERS = ['TTL', 'PTTL', 'EXPIRETIME', 'PEXPIRETIME'];
const SETTERS = ['EXPIRE', 'PEXPIRE', 'EXPIREAT', 'PEXPIREAT'];

scenario(
  'a missing key reads as -2, and one with no expiry as -1',
  async ({ expectReply }) => {
    await expectReply('SET k v', 'OK');
    for (const command of READERS) {
      await expectReply(`${command} missing`, -2);
      await expectReply(`${command} k`, -1);
    }
    for (const command of SETTERS) await expectReply(`${command} missing 9000000000000`, 0);
  },
  { protocols: [2, 3] },
);

scenario(
  'an expiry is relative or absolute, in seconds or milliseconds',
  async ({ expectReply }) => {
    await expectReply('SET k v', 'OK');
    await expectReply('EXPIRE k 100', 1);
    await expectReply('PTTL k', between(90_000, 100_000));
    await expectReply('PEXPIRE k 50000', 1);
    await expectReply('TTL k', between(40, 50));
    await expectReply('EXPIREAT k 9000000000', 1);
    await expectReply('PEXPIRETIME k', 9e12);
    await expectReply('GET k', 'v');
  },
);

scenario('EXPIRETIME rounds to the nearest second', async ({ expectReply }) => {
  await expectReply('SET k v PXAT 9000000000499', 'OK');
  await expectReply('EXPIRETIME k', 9e9);
  await expectReply('PEXPIREAT k 9000000000500', 1);
  await expectReply('EXPIRETIME k', 9e9 + 1);
});

scenario('an expiry is exact to 64 bits', async ({ expectReply }) => {
  for (const time of [2n ** 48n + 1n, 2n ** 53n + 1n, 2n ** 63n - 1n]) {
    await expectReply(['SET', 'a', 'v', 'PXAT', time], 'OK');
    await expectReply('PEXPIRETIME a', time);
    await expectReply(['PEXPIREAT', 'a', time - 1n, 'LT'], 1);
    await expectReply('RENAME a b', 'OK');
    await expectReply('PEXPIRETIME b', time - 1n);
  }
  await expectReply('EXPIREAT b 9223372036854775', 1);
  await expectReply('EXPIRETIME b', 9223372036854775n);
  await expectReply('PEXPIRE b 9000000000000000000', 1);
  await expectReply('PTTL b', between(9n * 10n ** 18n - 10_000n, 9n * 10n ** 18n));
});

scenario('a time that has come deletes the key at once', async ({ expectReply }) => {
  for (const command of SETTERS) {
    for (const time of ['0', '-1', '-9223372036854775']) {
      await expectReply('SET k v', 'OK');
      await expectReply(`${command} k ${time}`, 1);
      await expectReply('DBSIZE', 0);
    }
  }
});

scenario('NX and XX ask whether there is an expiry', async ({ expectReply }) => {
  await expectReply('SET k v', 'OK');
  await expectReply('EXPIRE k -1 XX', 0);
  await expectReply('EXPIREAT k 9000000000 nx NX', 1);
  await expectReply('PEXPIRE k -1 NX', 0);
  await expectReply('EXPIRETIME k', 9e9);
  await expectReply('PEXPIREAT k 8000000000000 XX', 1);
  await expectReply('EXPIRETIME k', 8e9);
});

scenario('GT and LT compare strictly, and take no expiry as endless', async ({ expectReply }) => {
  await expectReply('SET k v', 'OK');
  await expectReply('EXPIREAT k 9000000000 GT', 0);
  await expectReply('EXPIREAT k 9000000000 XX LT', 0);
  await expectReply('EXPIREAT k 9000000000 LT', 1);
  await expectReply('EXPIREAT k 9000000000 LT', 0);
  await expectReply('EXPIREAT k 9000000000 GT', 0);
  await expectReply('PEXPIREAT k 9000000000001 gt xx', 1);
  await expectReply('EXPIRE k -1 GT', 0);
  await expectReply('PEXPIRETIME k', 9e12 + 1);
  await expectReply('EXPIRE k -1 LT', 1);
  await expectReply('EXISTS k', 0);
});

scenario('options are checked first, then the time, then the key', async ({ expectReply }) => {
  const withNx = exactError('ERR NX and XX, GT or LT options at the same time are not compatible');
  for (const command of SETTERS) {
    await expectReply(`${command} k x NX XX Nope`, exactError('ERR Unsupported option Nope'));
    await expectReply(`${command} k x NX XX`, withNx);
    await expectReply(`${command} k x GT LT NX`, withNx);
    await expectReply(
      `${command} k x GT LT`,
      exactError('ERR GT and LT options at the same time are not compatible'),
    );
    await expectReply(`${command} k 1.5`, notAnInteger);
    await expectReply(`${command} k 9223372036854775808`, notAnInteger);
  }
});

scenario('a time that overflows is refused', async ({ expectReply }) => {
  for (const command of [
    'expire k 9223372036854775',
    'expire k -9223372036854776',
    'pexpire k 9223372036854775807',
    'expireat k 9223372036854776',
    'expireat k -9223372036854776',
  ]) {
    await expectReply(command, invalidExpireTime(command.split(' ')[0]));
  }
});

scenario('PERSIST removes an expiry', async ({ expectReply }) => {
  await expectReply('PERSIST k', 0);
  await expectReply('SET k v EX 100', 'OK');
  await expectReply('PERSIST k', 1);
  await expectReply('PERSIST k', 0);
  await expectReply('TTL k', -1);
  await expectReply('GET k', 'v');
});

scenario(
  'no command sees a key whose time has passed',
  async ({ expectReply }) => {
    for (const [command, expected] of [
      ['GET k', null],
      ['MGET k', [null]],
      ['EXISTS k', 0],
      ['TYPE k', 'none'],
      ['TTL k', -2],
      ['DEL k', 0],
      ['PERSIST k', 0],
      ['EXPIRE k 100', 0],
      ['KEYS *', []],
      ['SCAN 0', ['0', []]],
      ['RANDOMKEY', null],
      ['RENAME k other', error('ERR no such key')],
      ['COPY k other', 0],
      ['MOVE k 1', 0],
      ['SET k v XX', null],
      ['SETNX k v', 1],
      ['INCR k', 1],
      ['APPEND k v', 1],
    ]) {
      await expectReply('SET k 41 PX 1', 'OK');
      const setAt = Date.now();
      await eventually(() => Date.now() > setAt + 2);
      await expectReply(command, expected);
    }
    await expectReply('TTL k', -1);
  },
  { config: { hz: 1 } },
);

scenario(
  'keys expire though nobody reads them, in every database',
  async ({ expectReply, write, expectNext, info }) => {
    for (const db of [0, 7]) {
      await expectReply(`SELECT ${db}`, 'OK');
      for (let i = 0; i < 200; i++) write(`SET short:${i} v PX 20`);
      await expectNext(...Array(200).fill('OK'));
    }
    await expectReply('SET kept v', 'OK');
    await eventually(async () => (await info('stats')).expired_keys === '400');
    await expectReply('DBSIZE', 1);
  },
  { fresh: true },
);

scenario(
  'an expiry follows its key, and one that was replaced never fires',
  async ({ expectReply, write, expectNext }) => {
    write(
      ...['persisted', 'overwritten', 'extended', 'renamed'].map((key) => `SET ${key} v PX 300`),
      'PERSIST persisted',
      'SET overwritten w',
      'EXPIRE extended 100',
      'RENAME renamed doomed',
      'SET renamed w',
    );
    await expectNext('OK', 'OK', 'OK', 'OK', 1, 'OK', 1, 'OK', 'OK');
    await eventually(() => expectReply('DBSIZE', 4));
    await expectReply('KEYS *', unordered(['persisted', 'overwritten', 'extended', 'renamed']));
  },
);

scenario('expiry commands check how many arguments they have', async ({ expectReply }) => {
  for (const command of [...READERS, 'PERSIST'])
    await expectReply(`${command} a b`, wrongArity(command.toLowerCase()));
  for (const command of SETTERS)
    await expectReply(`${command} a`, wrongArity(command.toLowerCase()));
});
