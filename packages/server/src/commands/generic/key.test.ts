import {
  error,
  eventually,
  exactError,
  noSuchDatabase,
  notAnInteger,
  oneOf,
  scenario,
  status,
  syntaxError,
  unordered,
  wrongArity,
} from '../../../test/scenario.ts';

const noSuchKey = exactError('ERR no such key');
const sameObject = exactError('ERR source and destination objects are the same');

for (const command of ['DEL', 'UNLINK']) {
  scenario(`${command} counts the keys that it removes`, async ({ expectReply }) => {
    await expectReply('MSET a 1 b 2 \xff\0 3', 'OK');
    await expectReply(`${command} a missing a \xff\0`, 2);
    await expectReply(`${command} a`, 0);
    await expectReply('KEYS *', ['b']);
  });
}

scenario('EXISTS and TOUCH count a key each time it is named', async ({ expectReply }) => {
  await expectReply('MSET a 1 b 2', 'OK');
  await expectReply('EXISTS a missing a b', 3);
  await expectReply('TOUCH a missing a b', 3);
  await expectReply('TOUCH missing', 0);
});

scenario(
  'TYPE replies with a status',
  async ({ expectReply }) => {
    await expectReply('MSET word a number 1', 'OK');
    await expectReply('TYPE word', status('string'));
    await expectReply('TYPE number', status('string'));
    await expectReply('TYPE missing', status('none'));
  },
  { protocols: [2, 3] },
);

scenario('RENAME carries the value and its expiry, or lack of one', async ({ expectReply }) => {
  await expectReply('SET a 1 PXAT 9000000000000', 'OK');
  await expectReply('RENAME a b', 'OK');
  await expectReply('MGET a b', [null, '1']);
  await expectReply('PEXPIRETIME b', 9e12);
  await expectReply('SET c 2', 'OK');
  await expectReply('RENAME c b', 'OK');
  await expectReply('GET b', '2');
  await expectReply('TTL b', -1);
  await expectReply('DBSIZE', 1);
});

scenario('RENAME works between names and with values of any size', async ({ expectReply }) => {
  for (const value of ['', 'v'.repeat(100), 'w'.repeat(200_000)]) {
    const long = '\xff'.repeat(70_000);
    await expectReply(['SET', 'a', value], 'OK');
    await expectReply(['RENAME', 'a', long], 'OK');
    await expectReply(['RENAME', long, ''], 'OK');
    await expectReply('GET ""', value);
  }
  await expectReply('DBSIZE', 1);
});

scenario(
  'RENAME and RENAMENX need a source, even to rename it to itself',
  async ({ expectReply }) => {
    await expectReply('SET a 1', 'OK');
    for (const command of ['RENAME', 'RENAMENX']) {
      await expectReply(`${command} missing a`, noSuchKey);
      await expectReply(`${command} missing missing`, noSuchKey);
    }
    await expectReply('RENAME a a', 'OK');
    await expectReply('RENAMENX a a', 0);
    await expectReply('GET a', '1');
  },
);

scenario('RENAMENX does not overwrite', async ({ expectReply }) => {
  await expectReply('MSET a 1 b 2', 'OK');
  await expectReply('RENAMENX a b', 0);
  await expectReply('RENAMENX a c', 1);
  await expectReply('MGET a b c', [null, '2', '1']);
});

scenario('COPY overwrites only with REPLACE, and copies the expiry', async ({ expectReply }) => {
  await expectReply('COPY a b', 0);
  await expectReply('SET a 1 PXAT 9000000000000', 'OK');
  await expectReply('COPY a b', 1);
  await expectReply('PEXPIRETIME b', 9e12);
  await expectReply('SET a 2', 'OK');
  await expectReply('COPY a b', 0);
  await expectReply('COPY missing b REPLACE', 0);
  await expectReply('GET b', '1');
  await expectReply('COPY a b replace', 1);
  await expectReply('MGET a b', ['2', '2']);
  await expectReply('TTL b', -1);
});

scenario('a copy shares nothing with its source', async ({ expectReply }) => {
  for (const size of [5, 200_000]) {
    await expectReply(['SET', 'a', 'x'.repeat(size)], 'OK');
    await expectReply('COPY a b REPLACE', 1);
    await expectReply('SETRANGE a 0 changed', Math.max(size, 7));
    await expectReply('DEL a', 1);
    await expectReply('GET b', 'x'.repeat(size));
  }
});

scenario('COPY DB writes to another database and stays in this one', async ({ expectReply }) => {
  await expectReply('SET a 1', 'OK');
  await expectReply('COPY a a DB 2 DB 15', 1);
  await expectReply('COPY a a db 15', 0);
  await expectReply('INCR a', 2);
  await expectReply('SELECT 15', 'OK');
  await expectReply('GET a', '1');
  await expectReply('SELECT 2', 'OK');
  await expectReply('DBSIZE', 0);
});

scenario('COPY checks its arguments before it looks for the key', async ({ expectReply }) => {
  await expectReply('COPY a a', sameObject);
  await expectReply('COPY a a DB 0 REPLACE', sameObject);
  await expectReply('COPY a a NOPE', syntaxError);
  await expectReply('COPY a b DB', syntaxError);
  await expectReply('COPY a b DB x', notAnInteger);
  await expectReply('COPY a b DB 16 NOPE', noSuchDatabase);
  await expectReply('COPY a b DB -1', noSuchDatabase);
  await expectReply('COPY a b DB 2147483648', error('ERR value is out of range'));
});

scenario('MOVE takes a key and its expiry to a database that lacks it', async ({ expectReply }) => {
  await expectReply('MOVE a 1', 0);
  await expectReply('SET a 1 PXAT 9000000000000', 'OK');
  await expectReply('MOVE a 1', 1);
  await expectReply('SET a 2 NX', 'OK');
  await expectReply('MOVE a 1', 0);
  await expectReply('GET a', '2');
  await expectReply('SELECT 1', 'OK');
  await expectReply('GET a', '1');
  await expectReply('PEXPIRETIME a', 9e12);
});

scenario('MOVE checks the database before it looks for the key', async ({ expectReply }) => {
  await expectReply('MOVE a 0', sameObject);
  await expectReply('MOVE a 16', noSuchDatabase);
  await expectReply('MOVE a -1', noSuchDatabase);
  await expectReply('MOVE a x', notAnInteger);
  await expectReply('MOVE a 2147483648', error('ERR value is out of range'));
});

scenario(
  'RANDOMKEY can give every key, and no other',
  async ({ expectReply }) => {
    await expectReply('RANDOMKEY', null);
    await expectReply('MSET a 1 b 2 \xff 3', 'OK');
    const seen = new Set();
    await eventually(async () => {
      for (let i = 0; i < 20; i++)
        seen.add(await expectReply('RANDOMKEY', oneOf('a', 'b', '\xff')));
      return seen.size === 3;
    });
  },
  { protocols: [2, 3] },
);

scenario(
  'KEYS matches a glob',
  async ({ expectReply }) => {
    await expectReply('KEYS *', []);
    await expectReply('MSET cat 1 cot 1 coat 1 Cat 1 c*t 1 c\xfft 1', 'OK');
    await expectReply('KEYS c?t', unordered(['cat', 'cot', 'c*t', 'c\xfft']));
    await expectReply('KEYS *at', unordered(['cat', 'coat', 'Cat']));
    await expectReply('KEYS c[a-o]t', unordered(['cat', 'cot']));
    await expectReply('KEYS c[^ao*]t', ['c\xfft']);
    await expectReply('KEYS c\\*t', ['c*t']);
    await expectReply('KEYS cat', ['cat']);
    await expectReply('KEYS ca', []);
  },
  { protocols: [2, 3] },
);

scenario('only a lone star and the empty pattern find the empty key', async ({ expectReply }) => {
  await expectReply('SET "" v', 'OK');
  await expectReply('KEYS *', ['']);
  await expectReply('KEYS ""', ['']);
  await expectReply('KEYS **', []);
});

scenario('key commands check how many arguments they have', async ({ expectReply }) => {
  for (const command of [
    'del',
    'unlink',
    'exists',
    'touch',
    'type a b',
    'rename a',
    'renamenx a b c',
    'copy a',
    'move a',
    'randomkey a',
    'keys',
    'keys a b',
  ]) {
    await expectReply(command, wrongArity(command.split(' ')[0]));
  }
});
