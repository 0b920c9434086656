import {
  bulk,
  encodeCommand,
  error,
  eventually,
  exactError,
  scenario,
  unknownSubcommand,
  wrongArity,
} from './scenario.ts';

const protocolError = (reason) => exactError(`ERR Protocol error: ${reason}`);
const unknown = (name, args) =>
  exactError(`ERR unknown command '${name}', with args beginning with: ${args}`);

scenario(
  'inline commands end in CRLF or LF, and mix with the multibulk form',
  async ({ writeRaw, expectRaw }) => {
    writeRaw(`PING\r\n  SET \t k  v \n${encodeCommand('GET k')}get k\r\n`);
    await expectRaw('+PONG\r\n+OK\r\n$1\r\nv\r\n$1\r\nv\r\n');
  },
);

scenario('inline arguments may be quoted', async ({ writeRaw, expectNext }) => {
  for (const [written, meant] of [
    ['"a b"', 'a b'],
    ['""', ''],
    ['"\\x00\\xfF\\n\\t\\"\\\\\\q"', '\0\xff\n\t"\\q'],
    ['"\\xZZ"', 'xZZ'],
    ["'it\\'s \\n'", "it's \\n"],
    ['a"b c"', 'ab c'],
    ['a\\n', 'a\\n'],
  ]) {
    writeRaw(`ECHO ${written}\r\n`);
    await expectNext(bulk(meant));
  }
});

scenario('empty requests get no reply', async ({ expectReply, writeRaw }) => {
  writeRaw('\r\n\n   \r\n*0\r\n*-1\r\n*-7\r\n');
  await expectReply('ECHO first', 'first');
});

scenario('a long pipeline is answered in order, errors included', async ({ write, expectRaw }) => {
  const counts = Array.from({ length: 10_000 }, (_, i) => i + 1);
  write(...counts.flatMap(() => ['INCR n', 'INCRBY n x']));
  await expectRaw(
    counts.map((n) => `:${n}\r\n-ERR value is not an integer or out of range\r\n`).join(''),
  );
});

scenario(
  'a request may be split anywhere, and holds nobody up meanwhile',
  async ({ writeRaw, expectNext, connect }) => {
    const other = await connect();
    const request = `${encodeCommand(['SET', 'k', '\r\n$3\r\n*'])}GET "k"\r\n`;
    for (let cut = 1; cut < request.length; cut++) {
      await writeRaw(request.slice(0, cut));
      await other.expectReply('PING', 'PONG');
      await writeRaw(request.slice(cut));
      await expectNext('OK', '\r\n$3\r\n*');
    }
  },
);

scenario(
  'clients that send a byte at a time do not mix their requests',
  async ({ expectReply, connect }) => {
    const clients = [await connect(), await connect(), await connect()];
    const requests = clients.map((_, i) => encodeCommand(['ECHO', `client ${i}`]));
    for (let at = 0; at < requests[0].length; at++) {
      for (const [i, client] of clients.entries()) await client.writeRaw(requests[i][at]);
      await expectReply('PING', 'PONG');
    }
    for (const [i, client] of clients.entries()) await client.expectNext(`client ${i}`);
  },
);

scenario('many clients at once each get their own replies', async ({ expectReply, connect }) => {
  const clients = await Promise.all(Array.from({ length: 100 }, () => connect()));
  await Promise.all(
    clients.map(async (client, i) => {
      for (let n = 1; n <= 10; n++) await client.expectReply(`INCRBY client:${i} ${i}`, n * i);
    }),
  );
  await expectReply('DBSIZE', 100);
});

scenario('a large value travels whole between small requests', async ({ write, expectNext }) => {
  const value = Array.from({ length: 1_000_000 }, (_, i) => `${i}\r\n`).join('');
  write('PING', ['SET', 'k', value], 'STRLEN k', 'GET k', 'PING');
  await expectNext('PONG', 'OK', value.length, value, 'PONG');
});

scenario('a pipeline may mix arguments of every size', async ({ write, expectNext }) => {
  const sizes = [2047, 5, 2048, 32_768, 65_535, 1, 65_536, 3000, 200_000, 0, 40_000];
  const values = [...sizes, ...sizes, ...sizes].map((size, i) => `${i % 10}`.repeat(size));
  write(...values.map((value) => ['ECHO', value]));
  for (const value of values) await expectNext(value);
});

scenario('a command may have very many arguments', async ({ expectReply }) => {
  const keys = Array.from({ length: 50_000 }, (_, i) => `k${i}`);
  await expectReply(['MSET', ...keys.flatMap((key) => [key, key])], 'OK');
  await expectReply(['MGET', ...keys], keys);
});

scenario(
  'a client that does not read holds nobody up, and later gets the values as they were',
  async ({ expectReply, connect }) => {
    const value = 'abcdefg'.repeat(100_000);
    await expectReply(['SET', 'k', value], 'OK');
    const slow = await connect();
    slow.socket.pause();
    slow.write(...Array(40).fill('GET k'), 'SET asked yes', 'QUIT');
    await eventually(() => expectReply('GET asked', 'yes'));
    await expectReply('SETRANGE k 0 changed', value.length);
    await expectReply('DEL k', 1);
    slow.socket.resume();
    await slow.expectNext(...Array(40).fill(value), 'OK', 'OK');
    await slow.expectClose();
  },
);

scenario(
  'a client may vanish with replies pending or a request half sent',
  async ({ expectReply, connect, info }) => {
    await expectReply('SETRANGE big 1000000 x', 1_000_001);
    const [reader, writer] = [await connect(), await connect()];
    reader.socket.pause();
    reader.write(...Array(30).fill('GET big'), 'SET asked yes');
    await writer.writeRaw(encodeCommand('SET half value').slice(0, -4));
    await eventually(() => expectReply('GET asked', 'yes'));
    reader.socket.resetAndDestroy();
    writer.close();
    await eventually(async () => (await info('clients')).connected_clients === '1');
    await expectReply('EXISTS half', 0);
  },
);

scenario(
  'a client that shuts its sending side still gets its reply',
  async ({ expectNext, expectClose, socket }) => {
    socket.end('ECHO goodbye\r\n');
    await expectNext('goodbye');
    await expectClose();
  },
);

for (const [fault, bytes, reason] of [
  ['a count that is no number', '*x\r\n', 'invalid multibulk length'],
  ['a count with a leading zero', '*01\r\n', 'invalid multibulk length'],
  ['a count past 31 bits', '*2147483648\r\n', 'invalid multibulk length'],
  ['an argument that is no bulk', '*1\r\n:1\r\n', "expected '$', got ':'"],
  ['a length that is no number', '*1\r\n$\r\n', 'invalid bulk length'],
  ['a negative length', '*1\r\n$-1\r\n', 'invalid bulk length'],
  ['a length past 512 MB', '*1\r\n$536870913\r\n', 'invalid bulk length'],
  ['an open quote', 'ECHO "a\r\n', 'unbalanced quotes in request'],
  ['text after a closing quote', "ECHO 'a'b\r\n", 'unbalanced quotes in request'],
  ['an endless inline command', 'x'.repeat(65_537), 'too big inline request'],
  ['an endless count', '*'.padEnd(65_537, '1'), 'too big mbulk count string'],
  ['an endless length', `*1\r\n${'$'.padEnd(65_537, '1')}`, 'too big bulk count string'],
]) {
  scenario(
    `${fault} closes that client alone`,
    async ({ expectReply, connect, isOurs, byVersion }) => {
      // Redis 8 goes on waiting for the end of a length.
      if (fault === 'an endless length' && !isOurs && byVersion({ '6.2': false, '8.0': true }))
        return;
      const faulty = await connect();
      faulty.writeRaw(`SET before 1\r\n${bytes}`);
      await faulty.expectNext('OK', protocolError(reason));
      await faulty.expectClose();
      await expectReply('GET before', '1');
    },
  );
}

scenario(
  'nothing runs after a protocol error',
  async ({ writeRaw, expectNext, expectClose, connect }) => {
    writeRaw('*x\r\nSET after 1\r\n');
    await expectNext(protocolError('invalid multibulk length'));
    await expectClose();
    const other = await connect();
    await other.expectReply('EXISTS after', 0);
  },
);

scenario(
  'proto-max-bulk-len limits an argument, for clients already connected too',
  async ({ expectReply, writeRaw, expectNext, expectClose }) => {
    await expectReply('CONFIG SET proto-max-bulk-len 1mb', 'OK');
    await expectReply(['SET', 'k', 'x'.repeat(1_048_576)], 'OK');
    writeRaw('*2\r\n$4\r\nECHO\r\n$1048577\r\n');
    await expectNext(protocolError('invalid bulk length'));
    await expectClose();
  },
);

scenario('an HTTP request is dropped before its body can run', async ({ expectReply, connect }) => {
  for (const head of ['POST / HTTP/1.1', 'Host: localhost']) {
    const browser = await connect();
    browser.writeRaw(`${head}\r\n\r\nSET smuggled 1\r\n`);
    await browser.expectClose();
  }
  await expectReply('EXISTS smuggled', 0);
});

scenario(
  'an unknown command is quoted back, within limits and on one line',
  async ({ expectReply }) => {
    await expectReply('Nope', error("ERR unknown command 'Nope'"));
    await expectReply('nope a "b c"', unknown('nope', "'a' 'b c' "));
    await expectReply('"" a', unknown('', "'a' "));
    await expectReply('config|get hz', unknown('config|get', "'hz' "));
    await expectReply(['a\r\n+OK', 'b\nc\xff'], unknown('a  +OK', "'b c\xff' "));
    await expectReply('GET\0x a\0b', unknown('GET', "'a' "));
    await expectReply(
      ['n'.repeat(200), 'a'.repeat(100), 'b'.repeat(100), 'c'],
      unknown('n'.repeat(128), `'${'a'.repeat(100)}' '${'b'.repeat(25)}' `),
    );
    await expectReply(
      ['CLIENT', `a\r\n${'s'.repeat(200)}`],
      unknownSubcommand('CLIENT', `a  ${'s'.repeat(125)}`),
    );
    await expectReply('PING', 'PONG');
  },
);

scenario('names of JavaScript properties are not commands', async ({ expectReply }) => {
  for (const name of ['constructor', '__proto__', 'toString']) {
    await expectReply([name, 'a'], unknown(name, "'a' "));
    await expectReply(['CONFIG', name], unknownSubcommand('CONFIG', name));
  }
});

scenario('an arity error names the command in lower case', async ({ expectReply }) => {
  await expectReply('GeT', wrongArity('get'));
  await expectReply('Config GET', wrongArity('config|get'));
});
