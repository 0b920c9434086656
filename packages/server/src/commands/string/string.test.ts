import {
  between,
  bulk,
  exactError,
  invalidExpireTime,
  notAnInteger,
  scenario,
  status,
  syntaxError,
  wrongArity,
} from '../../../test/scenario.ts';

const EVERY_BYTE = String.fromCharCode(...Array(256).keys());
const tooLong = exactError('ERR string exceeds maximum allowed size (proto-max-bulk-len)');

scenario(
  'SET stores and GET reads',
  async ({ expectReply }) => {
    await expectReply('GET k', null);
    await expectReply('SET k v', status('OK'));
    await expectReply('GET k', bulk('v'));
    await expectReply('sEt k "two words"', 'OK');
    await expectReply('get k', 'two words');
    await expectReply('GET K', null);
    await expectReply('SET "" ""', 'OK');
    await expectReply('GET ""', '');
  },
  { protocols: [2, 3] },
);

scenario('keys and values are bytes', async ({ expectReply }) => {
  await expectReply(['SET', EVERY_BYTE, EVERY_BYTE], 'OK');
  await expectReply(['GET', EVERY_BYTE], EVERY_BYTE);
  await expectReply('MSET \xfe 1 \xff 2 a\0b 3 a\0c 4', 'OK');
  await expectReply('MGET \xfe \xff a\0b a\0c a', ['1', '2', '3', '4', null]);
  await expectReply(['SET', 'k', Buffer.from('é€')], 'OK');
  await expectReply('STRLEN k', 5);
});

scenario('values that look like numbers come back as written', async ({ expectReply }) => {
  for (const value of [
    '0',
    '-0',
    '007',
    '+1',
    '1.0',
    ' 1',
    '9007199254740993',
    '-9223372036854775808',
    '9223372036854775808',
  ]) {
    await expectReply(['SET', 'k', value], 'OK');
    await expectReply('GET k', bulk(value));
    await expectReply('STRLEN k', value.length);
  }
});

scenario('keys and values of many sizes replace each other', async ({ expectReply }) => {
  const sizes = [0, 1, 44, 45, 127, 128, 255, 256, 4096, 16_384, 65_535, 65_536, 300_000];
  for (const size of [...sizes, ...sizes.toReversed()]) {
    const text = EVERY_BYTE.repeat(size / 256 + 1).slice(0, size);
    await expectReply(['MSET', 'k', text, text, size], 'OK');
    await expectReply(['MGET', 'k', text], [text, String(size)]);
  }
  await expectReply('DBSIZE', sizes.length + 1);
});

scenario(
  'SET NX and XX depend on whether the key exists',
  async ({ expectReply }) => {
    await expectReply('SET k a XX', null);
    await expectReply('EXISTS k', 0);
    await expectReply('SET k a NX', 'OK');
    await expectReply('SET k b nx EX 100', null);
    await expectReply('TTL k', -1);
    await expectReply('GET k', 'a');
    await expectReply('SET k c XX XX', 'OK');
    await expectReply('GET k', 'c');
  },
  { protocols: [2, 3] },
);

scenario(
  'SET GET replies with the old value, whether or not it sets',
  async ({ expectReply }) => {
    await expectReply('SET k a XX GET', null);
    await expectReply('EXISTS k', 0);
    await expectReply('SET k a NX GET', null);
    await expectReply('SET k b GET NX', 'a');
    await expectReply('SET k c GET XX', 'a');
    await expectReply('SET k 12 GET GET', 'c');
    await expectReply('SET k d GET EX 100', '12');
    await expectReply('TTL k', between(90, 100));
  },
  { protocols: [2, 3] },
);

scenario('SET gives, keeps or clears an expiry', async ({ expectReply }) => {
  await expectReply('SET k v EX 100', 'OK');
  await expectReply('TTL k', between(90, 100));
  await expectReply('SET k v px 200000', 'OK');
  await expectReply('PTTL k', between(190_000, 200_000));
  await expectReply('SET k v EXAT 9000000000', 'OK');
  await expectReply('PEXPIRETIME k', 9_000_000_000_000);
  await expectReply('SET k v PXAT 9000000000123', 'OK');
  await expectReply(['SET', 'k', 'long'.repeat(500), 'KEEPTTL'], 'OK');
  await expectReply('PEXPIRETIME k', 9_000_000_000_123);
  await expectReply('SET k v', 'OK');
  await expectReply('TTL k', -1);
  await expectReply('SET new v KEEPTTL', 'OK');
  await expectReply('TTL new', -1);
});

scenario('SET with a time in the past leaves no key', async ({ expectReply }) => {
  await expectReply('SET k old', 'OK');
  await expectReply('SET k new PXAT 1 GET', 'old');
  await expectReply('GET k', null);
  await expectReply('SET k v EXAT 1', 'OK');
  await expectReply('SET k v NX KEEPTTL', 'OK');
  await expectReply('TTL k', -1);
});

scenario(
  'SET takes the last of a repeated expiry, and parses no other',
  async ({ expectReply }) => {
    await expectReply('SET k v EX junk EX 500', 'OK');
    await expectReply('TTL k', between(490, 500));
  },
);

scenario('SET refuses options that conflict or are unknown', async ({ expectReply }) => {
  for (const options of [
    'NX XX',
    'XX NX',
    'EX 1 PX 1',
    'PXAT 1 EXAT 1',
    'EX 1 KEEPTTL',
    'KEEPTTL PX 1',
    'EX',
    'PERSIST',
    'NXX',
    '""',
    'EX junk NX XX',
  ]) {
    await expectReply(`SET k v ${options}`, syntaxError);
  }
  await expectReply('EXISTS k', 0);
});

scenario('SET checks its expiry before anything else happens', async ({ expectReply }) => {
  await expectReply('SET k old', 'OK');
  for (const unit of ['EX', 'PX', 'EXAT', 'PXAT']) {
    await expectReply(`SET k v ${unit} 0`, invalidExpireTime('set'));
    await expectReply(`SET k v ${unit} -1 NX GET`, invalidExpireTime('set'));
    await expectReply(`SET k v ${unit} 1.5`, notAnInteger);
    await expectReply(`SET k v ${unit} 9223372036854775808`, notAnInteger);
  }
  await expectReply('SET k v EXAT 9223372036854776', invalidExpireTime('set'));
  await expectReply('SET k v EX 9223372036854775', invalidExpireTime('set'));
  await expectReply('SET k v PX 9223372036854775807', invalidExpireTime('set'));
  await expectReply('GET k', 'old');
});

scenario('SETNX sets only a missing key', async ({ expectReply }) => {
  await expectReply('SETNX k a', 1);
  await expectReply('SETNX k b', 0);
  await expectReply('GET k', 'a');
});

scenario('SETEX and PSETEX set a value with an expiry', async ({ expectReply }) => {
  await expectReply('SETEX k 100 a', 'OK');
  await expectReply('TTL k', between(90, 100));
  await expectReply('PSETEX k 50000 b', 'OK');
  await expectReply('PTTL k', between(40_000, 50_000));
  await expectReply('SETEX k 0 c', invalidExpireTime('setex'));
  await expectReply('SETEX k 9223372036854775807 c', invalidExpireTime('setex'));
  await expectReply('PSETEX k -1 c', invalidExpireTime('psetex'));
  await expectReply('PSETEX k c 100', notAnInteger);
  await expectReply('GET k', 'b');
});

scenario(
  'GETSET swaps the value and clears the expiry',
  async ({ expectReply }) => {
    await expectReply('GETSET k a', null);
    await expectReply('EXPIRE k 100', 1);
    await expectReply('GETSET k b', 'a');
    await expectReply('GET k', 'b');
    await expectReply('TTL k', -1);
  },
  { protocols: [2, 3] },
);

scenario(
  'GETDEL reads a key once',
  async ({ expectReply }) => {
    await expectReply('SET k v', 'OK');
    await expectReply('GETDEL k', 'v');
    await expectReply('GETDEL k', null);
    await expectReply('DBSIZE', 0);
  },
  { protocols: [2, 3] },
);

scenario(
  'GETEX reads a key and changes its expiry',
  async ({ expectReply }) => {
    await expectReply('GETEX k EX 100', null);
    await expectReply('SET k v', 'OK');
    await expectReply('GETEX k EX 100', 'v');
    await expectReply('GETEX k', 'v');
    await expectReply('TTL k', between(90, 100));
    await expectReply('GETEX k px 50000', 'v');
    await expectReply('PTTL k', between(40_000, 50_000));
    await expectReply('GETEX k EXAT 9000000000', 'v');
    await expectReply('EXPIRETIME k', 9_000_000_000);
    await expectReply('GETEX k PXAT 9000000000123', 'v');
    await expectReply('PEXPIRETIME k', 9_000_000_000_123);
    await expectReply('GETEX k PERSIST', 'v');
    await expectReply('TTL k', -1);
    await expectReply('GETEX k PXAT 1', 'v');
    await expectReply('DBSIZE', 0);
  },
  { protocols: [2, 3] },
);

scenario('GETEX checks its syntax, then the key, then the time', async ({ expectReply }) => {
  for (const options of [
    'NX',
    'XX',
    'GET',
    'KEEPTTL',
    'EX',
    'EX 1 PERSIST',
    'PERSIST PX 1',
    'EX 1 PX 1',
  ]) {
    await expectReply(`GETEX k ${options}`, syntaxError);
  }
  await expectReply('GETEX k EX 0', null);
  await expectReply('GETEX k EX soon', null);
  await expectReply('SET k v', 'OK');
  await expectReply('GETEX k EX 0', invalidExpireTime('getex'));
  await expectReply('GETEX k EX 9223372036854775807', invalidExpireTime('getex'));
  await expectReply('GETEX k EX soon', notAnInteger);
});

scenario(
  'MSET sets in order and clears expiries',
  async ({ expectReply }) => {
    await expectReply('SET a old EX 100', 'OK');
    await expectReply('MSET a 1 b 2 a 3', 'OK');
    await expectReply('MGET a missing b a', ['3', null, '2', '3']);
    await expectReply('TTL a', -1);
  },
  { protocols: [2, 3] },
);

scenario('MSETNX sets all of its keys or none', async ({ expectReply }) => {
  await expectReply('MSETNX a 1 b 2 a 3', 1);
  await expectReply('MSETNX c 4 b 5', 0);
  await expectReply('MGET a b c', ['3', '2', null]);
});

scenario('APPEND creates or extends a string, and keeps its expiry', async ({ expectReply }) => {
  await expectReply('APPEND k ""', 0);
  await expectReply('EXISTS k', 1);
  await expectReply('SET k 12 EX 100', 'OK');
  await expectReply('APPEND k 3', 3);
  await expectReply('INCR k', 124);
  await expectReply('APPEND k \0\xff', 5);
  await expectReply('GET k', '124\0\xff');
  await expectReply('TTL k', between(90, 100));
  await expectReply('STRLEN missing', 0);
});

scenario('APPEND loses nothing as a string grows large', async ({ expectReply }) => {
  let whole = '';
  for (let i = 0; i < 60; i++) {
    const piece = `${i},`.repeat(i * i);
    whole += piece;
    await expectReply(['APPEND', 'k', piece], whole.length);
  }
  await expectReply('GET k', whole);
});

for (const command of ['GETRANGE', 'SUBSTR']) {
  scenario(`${command} clamps its range to the string`, async ({ expectReply }) => {
    await expectReply('SET k abcdef', 'OK');
    for (const [range, part] of [
      ['0 -1', 'abcdef'],
      ['1 3', 'bcd'],
      ['-2 -1', 'ef'],
      ['4 99', 'ef'],
      ['-99 1', 'ab'],
      ['3 2', ''],
      ['6 9', ''],
      ['-1 -2', ''],
      ['0 -99', 'a'],
      ['-99 -98', 'a'],
      ['-98 -99', ''],
      ['4294967296 4294967297', ''],
      ['-9223372036854775808 9223372036854775807', 'abcdef'],
      ['-9223372036854775807 -9223372036854775808', ''],
    ]) {
      await expectReply(`${command} k ${range}`, bulk(part));
    }
    await expectReply('MSET number -1234 empty ""', 'OK');
    await expectReply(`${command} number 0 2`, '-12');
    await expectReply(`${command} empty 0 -1`, '');
    await expectReply(`${command} missing 0 -1`, '');
    await expectReply(`${command} missing a 1`, notAnInteger);
    await expectReply(`${command} k 0 9223372036854775808`, notAnInteger);
  });
}

scenario('SETRANGE overwrites in place and keeps the expiry', async ({ expectReply }) => {
  await expectReply('SET k 123456 EX 100', 'OK');
  await expectReply('SETRANGE k 1 ab', 6);
  await expectReply('SETRANGE k 5 xyz', 8);
  await expectReply('GET k', '1ab45xyz');
  await expectReply('TTL k', between(90, 100));
});

scenario(
  'SETRANGE fills a gap with zeros, even in memory that was used before',
  async ({ expectReply }) => {
    for (const size of [10, 1000, 100_000]) {
      await expectReply(['SET', 'k', 'x'.repeat(size + 1)], 'OK');
      await expectReply('SET k a', 'OK');
      await expectReply(`SETRANGE k ${size} b`, size + 1);
      await expectReply('GETDEL k', `a${'\0'.repeat(size - 1)}b`);
      await expectReply(`SETRANGE k ${size} c`, size + 1);
      await expectReply('GET k', `${'\0'.repeat(size)}c`);
    }
  },
);

scenario('SETRANGE with nothing to write changes nothing', async ({ expectReply }) => {
  await expectReply('SETRANGE k 9223372036854775807 ""', 0);
  await expectReply('EXISTS k', 0);
  await expectReply('SET k abc', 'OK');
  await expectReply('SETRANGE k 10 ""', 3);
});

scenario('SETRANGE refuses a bad offset', async ({ expectReply }) => {
  await expectReply('SETRANGE k -1 ""', exactError('ERR offset is out of range'));
  await expectReply('SETRANGE k 1.0 v', notAnInteger);
  await expectReply('SETRANGE k 536870912 v', tooLong);
  await expectReply('SETRANGE k 9223372036854775807 v', tooLong);
  await expectReply('EXISTS k', 0);
});

scenario(
  'a string cannot grow past proto-max-bulk-len',
  async ({ expectReply }) => {
    await expectReply('SETRANGE k 1048575 v', 1_048_576);
    await expectReply('SETRANGE k 1048575 vv', tooLong);
    await expectReply('APPEND k v', tooLong);
    await expectReply('APPEND k ""', 1_048_576);
  },
  { config: { 'proto-max-bulk-len': '1mb' } },
);

scenario('string commands check how many arguments they have', async ({ expectReply }) => {
  for (const command of [
    'get',
    'get a b',
    'set a',
    'setnx a',
    'setex a 1',
    'psetex a 1 b c',
    'getset a',
    'getdel a b',
    'getex',
    'mget',
    'mset a',
    'mset a 1 b',
    'msetnx a 1 b',
    'append a',
    'strlen',
    'getrange a 0',
    'substr a 0',
    'setrange a 0',
  ]) {
    await expectReply(command, wrongArity(command.split(' ')[0]));
  }
  await expectReply('DBSIZE', 0);
});
