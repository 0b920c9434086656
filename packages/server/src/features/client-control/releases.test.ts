import { expect } from 'vitest';
import { error, scenario } from '../../../test/scenario.ts';

const fieldsOf = (line) =>
  Object.fromEntries(
    line
      .trim()
      .split(' ')
      .map((pair) => pair.split('=')),
  );

scenario(
  'each release has its own fields and filters',
  async ({ send, expectReply, byVersion }) => {
    const names = Object.keys(fieldsOf(await send('CLIENT INFO')));
    await expectReply(
      ['ECHO', names.at(-1)],
      byVersion({ '6.2': 'redir', '7.2': 'lib-ver', '8.8': 'avg-pipeline-len-cnt' }),
    );
    await expectReply(
      'CLIENT KILL MAXAGE 9999',
      byVersion({ '6.2': error('ERR syntax'), '7.4': 0 }),
    );
    const info = await send('INFO');
    const shown = ['pubsubshard_channels', 'watching_clients', '# Keysizes'].filter((name) =>
      info.includes(name),
    );
    await expectReply(
      ['ECHO', `${shown.length}`],
      byVersion({ '6.2': '0', '7.2': '1', '8.8': '3' }),
    );
  },
  { releases: ['6.2', '7.2', '8.8'] },
);

scenario(
  "a client's line counts its traffic",
  async ({ send }) => {
    await send('WATCH a b');
    const first = await send('CLIENT INFO');
    const [before, after] = [fieldsOf(first), fieldsOf(await send('CLIENT INFO'))];
    const growth = (name) => after[name] - before[name];
    expect(after.watch).toBe('2');
    expect(growth('tot-cmds')).toBe(1);
    expect(growth('tot-net-in')).toBe(26);
    expect(growth('tot-net-out')).toBe(`$${first.length}\r\n${first}\r\n`.length);
  },
  { since: '8.2' },
);
