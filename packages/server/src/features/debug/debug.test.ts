import { expect, test } from 'vitest';
import {
  between,
  bigNumber,
  boolean,
  double,
  error,
  eventually,
  exactError,
  orderedMap,
  push,
  scenario,
  set,
  status,
  verbatim,
} from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

const refusal = error('ERR DEBUG command not allowed. If the enable-debug-command option is set');

scenario(
  'DEBUG is refused unless it is enabled',
  async ({ expectReply }) => {
    await expectReply('DEBUG POPULATE 1', refusal);
    await expectReply('DEBUG HELP', refusal);
    await expectReply('DBSIZE', 0);
  },
  { fresh: true, config: { 'enable-debug-command': 'no' } },
);

test('enable-debug-command is off by default, and local admits only this machine', () => {
  expect(openSession().run('DEBUG SLEEP 0')).toMatch(/^-ERR DEBUG command not allowed/);
  const { client, run } = openSession({ enableDebugCommand: 'local' });
  client.link = { isLocal: true, isOpen: true };
  expect(run('DEBUG SLEEP 0')).toBe('+OK\r\n');
  client.link = { isLocal: false, isOpen: true };
  expect(run('DEBUG SLEEP 0')).toMatch(/^-ERR DEBUG command not allowed/);
  client.link = undefined;
});

scenario('DEBUG lists its subcommands and refuses others', async ({ expectReply, send }) => {
  const unknown = (name) =>
    exactError(
      `ERR unknown subcommand or wrong number of arguments for '${name}'. Try DEBUG HELP.`,
    );
  await expectReply('DEBUG nonsense', unknown('nonsense'));
  await expectReply('DEBUG SLEEP', unknown('SLEEP'));
  await expectReply('DEBUG OBJECT a b', unknown('OBJECT'));
  expect(await send('DEBUG HELP')).toContain('SLEEP <seconds>');
});

for (const [off, on] of [
  ['SET-ACTIVE-EXPIRE 0', 'SET-ACTIVE-EXPIRE 1'],
  ['PAUSE-CRON 1', 'PAUSE-CRON 0'],
]) {
  scenario(
    `DEBUG ${off} keeps an expired key`,
    async ({ expectReply }) => {
      await expectReply(`DEBUG ${off}`, 'OK');
      await expectReply('SET brief v PX 1', 'OK');
      const started = performance.now();
      // Ten periods of the cron.
      await eventually(() => performance.now() > started + 50);
      await expectReply('DEBUG OBJECT brief', status(/^Value at:/));
      await expectReply('DBSIZE', 1);
      await expectReply(`DEBUG ${on}`, 'OK');
      await eventually(() => expectReply('DBSIZE', 0));
    },
    { fresh: true, config: { hz: 200 } },
  );
}

scenario('DEBUG SLEEP lets time pass', async ({ expectReply }) => {
  await expectReply('SET k v PX 100000', 'OK');
  await expectReply('DEBUG SLEEP 0.05', 'OK');
  await expectReply('PTTL k', between(1, 99_952));
  await expectReply('DEBUG SLEEP never', 'OK');
});

scenario(
  'DEBUG PROTOCOL and ERROR give each type',
  async ({ expectReply, expectNext, write, protocol }) => {
    await expectReply('DEBUG PROTOCOL string', 'Hello World');
    await expectReply('DEBUG PROTOCOL integer', 12345);
    await expectReply('DEBUG PROTOCOL double', double('3.141'));
    await expectReply('DEBUG PROTOCOL bignum', bigNumber(1234567999999999999999999999999999999n));
    await expectReply('DEBUG PROTOCOL null', null);
    await expectReply('DEBUG PROTOCOL array', [0, 1, 2]);
    await expectReply('DEBUG PROTOCOL set', set([0, 1, 2]));
    await expectReply(
      'DEBUG PROTOCOL map',
      orderedMap([
        [0, boolean(false)],
        [1, boolean(true)],
        [2, boolean(false)],
      ]),
    );
    await expectReply('DEBUG PROTOCOL verbatim', verbatim('This is a verbatim\nstring'));
    await expectReply('DEBUG PROTOCOL TRUE', boolean(true));
    await expectReply('DEBUG PROTOCOL constructor', error('ERR Wrong protocol type name'));
    await expectReply('DEBUG ERROR "ODD thing"', exactError('ODD thing'));
    write('DEBUG PROTOCOL push');
    if (protocol === 2) await expectNext(error('ERR RESP2 is not supported'));
    else
      await expectNext('Some real reply following the push reply', push(['server-cpu-usage', 42]));
  },
  { protocols: [2, 3], since: '7.2' },
);

scenario(
  'DEBUG PROTOCOL attrib precedes a reply in RESP3',
  async ({ sendTyped, expectNext }) => {
    expect((await sendTyped('DEBUG PROTOCOL attrib')).type).toBe('attribute');
    await expectNext('Some real reply following the attribute');
  },
  { protocols: [3] },
);

scenario('DEBUG POPULATE fills in missing keys', async ({ expectReply }) => {
  await expectReply('SET key:1 mine', 'OK');
  await expectReply('DEBUG POPULATE 3', 'OK');
  await expectReply('MGET key:0 key:1 key:2 key:3', ['value:0', 'mine', 'value:2', null]);
  await expectReply('DEBUG POPULATE 1 long 9', 'OK');
  await expectReply('DEBUG POPULATE 1 short 3', 'OK');
  await expectReply('MGET long:0 short:0', ['value:0\0\0', 'val']);
  await expectReply('DEBUG POPULATE -1', error('ERR value is out of range, must be positive'));
});

scenario('DEBUG OBJECT and HTSTATS describe what is stored', async ({ expectReply }) => {
  await expectReply('DEBUG OBJECT k', exactError('ERR no such key'));
  await expectReply('SET k text', 'OK');
  await expectReply(
    'DEBUG OBJECT k',
    status(/ refcount:1 encoding:embstr .*lru_seconds_idle:\d+$/),
  );
  await expectReply(
    'DEBUG HTSTATS 0',
    /^\[Dictionary HT\]\n.*elements: 1\n.*\[Expires HT\]\n(.*No stats|$)/s,
  );
  await expectReply('DEBUG HTSTATS 16', exactError('ERR Out of range database'));
  await expectReply(
    'DEBUG HTSTATS-KEY k',
    error('ERR The value stored at the specified key is not'),
  );
  await expectReply(['HSET', 'h', 'a', 'x'.repeat(100), 'b', 'y'], 2);
  await expectReply('DEBUG HTSTATS-KEY h', /number of elements: 2\n/);
});

scenario(
  'DEBUG QUICKLIST-PACKED-THRESHOLD sets large elements apart',
  async ({ expectReply }) => {
    await expectReply(
      'DEBUG QUICKLIST-PACKED-THRESHOLD 5gb',
      error('ERR argument must be a memory value'),
    );
    await expectReply('DEBUG QUICKLIST-PACKED-THRESHOLD 100b', 'OK');
    await expectReply(['RPUSH', 'l', 'x'.repeat(9000), 'y'.repeat(200), 'z'.repeat(200)], 3);
    await expectReply('DEBUG OBJECT l', status(/ ql_nodes:3 ql_avg_node:1.00 /));
  },
  { fresh: true },
);

test('DEBUG LOG writes one line, and STRINGMATCH-LEN ends', () => {
  const { run, logged } = openSession({ enableDebugCommand: 'yes' });
  expect(run('DEBUG LOG "a\\nb"')).toBe('+OK\r\n');
  expect(logged.at(-1)).toMatch(/ # DEBUG LOG: a\\x0ab$/);
  expect(run('DEBUG STRINGMATCH-LEN')).toMatch(/test passed/);
});
