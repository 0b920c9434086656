import {
  anything,
  arrayOf,
  between,
  bulk,
  error,
  exactError,
  mapWith,
  noSuchDatabase,
  notAnInteger,
  oneOf,
  orderedMap,
  scenario,
  status,
  unknownSubcommand,
  wrongArity,
} from '../../../test/scenario.ts';

const badName = exactError(
  'ERR Client names cannot contain spaces, newlines or special characters.',
);

function greeting(proto, id) {
  return orderedMap({
    server: 'redis',
    version: /^\d+\.\d+\.\d+$/,
    proto,
    id,
    mode: 'standalone',
    role: 'master',
    // A Redis 8 that is built without the modules lists its vector sets.
    modules: oneOf([], [anything], [anything, anything]),
  });
}

scenario(
  'PING and ECHO answer',
  async ({ expectReply }) => {
    await expectReply('PING', status('PONG'));
    await expectReply('PING "are you there"', bulk('are you there'));
    await expectReply('PING ""', bulk(''));
    await expectReply('ECHO \0\r\n\xff', bulk('\0\r\n\xff'));
    await expectReply('PING a b', wrongArity('ping'));
    await expectReply('ECHO', wrongArity('echo'));
  },
  { protocols: [2, 3] },
);

scenario('SELECT affects its own connection alone', async ({ expectReply, connect }) => {
  const other = await connect();
  await expectReply('SELECT 15', 'OK');
  await expectReply('SET k v', 'OK');
  await other.expectReply('GET k', null);
  await other.expectReply('SELECT 15', 'OK');
  await other.expectReply('GET k', 'v');
});

scenario('a failed SELECT keeps the database', async ({ expectReply }) => {
  await expectReply('SELECT 3', 'OK');
  await expectReply('SET k v', 'OK');
  await expectReply('SELECT 16', noSuchDatabase);
  await expectReply('SELECT -1', noSuchDatabase);
  await expectReply('SELECT 01', notAnInteger);
  await expectReply('SELECT 2147483648', error('ERR value is out of range'));
  await expectReply('SELECT', wrongArity('select'));
  await expectReply('GET k', 'v');
});

scenario(
  'HELLO describes the server and switches the protocol',
  async ({ expectReply, send, write, expectRaw }) => {
    const id = await send('CLIENT ID');
    await expectReply('HELLO', greeting(2, id));
    await expectReply('HELLO 3', greeting(3, id));
    write('GET missing');
    await expectRaw('_\r\n');
    await expectReply('HELLO', greeting(3, id));
    await expectReply('HELLO 2', greeting(2, id));
    write('GET missing');
    await expectRaw('$-1\r\n');
  },
);

scenario(
  'HELLO names the client, and lets the default user in with any password',
  async ({ expectReply }) => {
    await expectReply('HELLO 3 auth default whatever setname app', mapWith({ proto: 3 }));
    await expectReply('CLIENT GETNAME', 'app');
  },
);

scenario('a failed HELLO keeps the protocol', async ({ expectReply }) => {
  for (const version of ['1', '4', '-3', '4 NOPE'])
    await expectReply(`HELLO ${version}`, exactError('NOPROTO unsupported protocol version'));
  for (const version of ['three', '3.0', 'SETNAME app'])
    await expectReply(
      `HELLO ${version}`,
      exactError('ERR Protocol version is not an integer or out of range'),
    );
  await expectReply('HELLO 3 Nope', exactError("ERR Syntax error in HELLO option 'Nope'"));
  await expectReply('HELLO 3 SETNAME', exactError("ERR Syntax error in HELLO option 'SETNAME'"));
  await expectReply('HELLO 3 AUTH default', exactError("ERR Syntax error in HELLO option 'AUTH'"));
  await expectReply('HELLO 3 SETNAME "a b"', badName);
  await expectReply(
    'HELLO 3 AUTH nobody secret',
    exactError('WRONGPASS invalid username-password pair or user is disabled.'),
  );
  await expectReply('HELLO', mapWith({ proto: 2 }));
});

scenario(
  'a failed HELLO sets no name',
  async ({ expectReply }) => {
    await expectReply('HELLO 3 SETNAME app NOPE', error('ERR Syntax error'));
    await expectReply('HELLO 3 SETNAME app AUTH nobody secret', error('WRONGPASS'));
    await expectReply('CLIENT GETNAME', null);
  },
  { since: '7.2' },
);

scenario(
  'QUIT answers what came before it, and runs nothing after it',
  async ({ write, expectNext, expectClose, connect }) => {
    write('SET before 1', 'QUIT with arguments', 'SET after 1');
    await expectNext('OK', status('OK'));
    await expectClose();
    const other = await connect();
    await other.expectReply('MGET before after', ['1', null]);
  },
);

scenario(
  'RESET restores the database, the protocol and the name, and keeps the id',
  async ({ expectReply, send }) => {
    const id = await send('CLIENT ID');
    await expectReply('SET k v', 'OK');
    await send('HELLO 3 SETNAME app');
    await expectReply('SELECT 5', 'OK');
    await expectReply('RESET', status('RESET'));
    await expectReply('GET k', 'v');
    await expectReply('CLIENT GETNAME', null);
    await expectReply('HELLO', greeting(2, id));
    await expectReply('RESET all', wrongArity('reset'));
  },
);

scenario('client ids grow and are not reused', async ({ connect }) => {
  const first = await connect();
  const id = await first.send('CLIENT ID');
  await first.expectReply('QUIT', 'OK');
  await first.expectClose();
  const second = await connect();
  await second.expectReply('CLIENT ID', between(id + 1, id + 100));
});

scenario(
  'a client name is printable ASCII without spaces',
  async ({ expectReply, connect }) => {
    await expectReply('CLIENT GETNAME', null);
    await expectReply('CLIENT SETNAME !app~', 'OK');
    for (const name of ['a b', 'a\n', 'a\x01', '\x7f', '\xe9'])
      await expectReply(['CLIENT', 'SETNAME', name], badName);
    await expectReply('client getname', bulk('!app~'));
    const other = await connect();
    await other.expectReply('CLIENT GETNAME', null);
    await expectReply('CLIENT SETNAME ""', 'OK');
    await expectReply('CLIENT GETNAME', null);
  },
  { protocols: [2, 3] },
);

scenario(
  'CLIENT SETINFO takes the name and version of a library',
  async ({ expectReply }) => {
    await expectReply('CLIENT SETINFO LIB-NAME my-client(v1)', 'OK');
    await expectReply('CLIENT SETINFO lib-ver 1.2.3', 'OK');
    await expectReply('CLIENT SETINFO lib-ver ""', 'OK');
    await expectReply(
      'CLIENT SETINFO Lib-Name "a b"',
      exactError('ERR Lib-Name cannot contain spaces, newlines or special characters.'),
    );
    await expectReply(
      'CLIENT SETINFO colour "a b"',
      exactError("ERR Unrecognized option 'colour'"),
    );
    await expectReply('CLIENT SETINFO lib-name', wrongArity('client|setinfo'));
  },
  { since: '7.2' },
);

scenario('CLIENT explains itself, and refuses what it does not know', async ({ expectReply }) => {
  await expectReply('CLIENT HELP', arrayOf(status(/./)));
  await expectReply('CLIENT', wrongArity('client'));
  await expectReply('CLIENT ID 1', wrongArity('client|id'));
  await expectReply('CLIENT SETNAME', wrongArity('client|setname'));
  await expectReply('CLIENT GETNAME x', wrongArity('client|getname'));
  await expectReply('CLIENT nope', unknownSubcommand('CLIENT', 'nope'));
});
