import { expect } from 'vitest';
import {
  arrayOf,
  between,
  bulk,
  error,
  eventually,
  scenario,
  status,
  unknownSubcommand,
  wrongArity,
} from '../../../test/scenario.ts';

scenario(
  'OBJECT ENCODING tells integers, short strings and long strings apart',
  async ({ expectReply, isOurs, byVersion }) => {
    // Redis 8 counts the key towards the limit.
    const longest = isOurs ? 44 : byVersion({ '6.2': 44, '8.2': 40 });
    for (const [value, encoding] of [
      ['0', 'int'],
      ['-9223372036854775808', 'int'],
      ['9223372036854775807', 'int'],
      ['9223372036854775808', 'embstr'],
      ['01', 'embstr'],
      ['1.5', 'embstr'],
      ['', 'embstr'],
      ['x'.repeat(longest), 'embstr'],
      ['x'.repeat(longest + 1), 'raw'],
    ]) {
      await expectReply(['SET', 'k', value], 'OK');
      await expectReply('OBJECT ENCODING k', bulk(encoding));
    }
  },
);

scenario(
  'a string that is edited becomes raw, and a counter an integer',
  async ({ expectReply, send }) => {
    for (const [command, encoding] of [
      ['APPEND k 1', 'int'],
      ['APPEND k 2', 'raw'],
      ['INCR k', 'int'],
      ['SETRANGE k 0 7', 'raw'],
      ['SET k short', 'embstr'],
      ['APPEND k ""', 'raw'],
      ['GETSET k 5', 'int'],
      ['INCRBYFLOAT k 1', 'embstr'],
    ]) {
      await send(command);
      await expectReply('OBJECT ENCODING k', encoding);
    }
  },
);

scenario('COPY and RENAME keep the encoding', async ({ expectReply }) => {
  await expectReply('SETRANGE a 0 x', 1);
  await expectReply('COPY a b', 1);
  await expectReply('RENAME b c', 'OK');
  await expectReply('object encoding c', 'raw');
});

scenario(
  'OBJECT replies with null for a missing key',
  async ({ expectReply }) => {
    for (const subcommand of ['ENCODING', 'REFCOUNT', 'IDLETIME', 'FREQ'])
      await expectReply(`OBJECT ${subcommand} missing`, null);
  },
  { protocols: [2, 3] },
);

scenario('OBJECT REFCOUNT is one for a value of its own', async ({ expectReply }) => {
  await expectReply('SET k text', 'OK');
  await expectReply('OBJECT REFCOUNT k', 1);
});

scenario(
  'OBJECT IDLETIME grows until the key is used, and inspecting is not using',
  async ({ expectReply, send }) => {
    await expectReply('MSET read a touched b inspected c', 'OK');
    await expectReply('OBJECT IDLETIME read', between(0, 1));
    await eventually(() => expectReply('OBJECT IDLETIME read', between(2, 20)));
    await expectReply('GET read', 'a');
    await expectReply('TOUCH touched', 1);
    for (const command of ['TYPE', 'TTL', 'EXISTS', 'OBJECT ENCODING'])
      await send(`${command} inspected`);
    await expectReply('OBJECT IDLETIME read', between(0, 1));
    await expectReply('OBJECT IDLETIME touched', between(0, 1));
    await expectReply('OBJECT IDLETIME inspected', between(2, 20));
  },
);

scenario('OBJECT FREQ needs an LFU policy', async ({ expectReply }) => {
  await expectReply('SET k v', 'OK');
  await expectReply(
    'OBJECT FREQ k',
    error('ERR An LFU maxmemory policy is not selected, access frequency not tracked.'),
  );
});

scenario('OBJECT explains itself, and refuses what it does not know', async ({ expectReply }) => {
  const lines = await expectReply('OBJECT HELP', arrayOf(status(/./)));
  expect(lines[0]).toMatch(/^OBJECT <subcommand>/);
  for (const name of ['ENCODING', 'FREQ', 'IDLETIME', 'REFCOUNT'])
    expect(lines).toContain(`${name} <key>`);
  await expectReply('OBJECT', wrongArity('object'));
  await expectReply('OBJECT ENCODING', wrongArity('object|encoding'));
  await expectReply('OBJECT HELP me', wrongArity('object|help'));
  await expectReply('object Nope k', unknownSubcommand('OBJECT', 'Nope'));
});
