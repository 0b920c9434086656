import { expect } from 'vitest';
import { error, scenario } from '../../../test/scenario.ts';

for (const release of ['6.2', '7.0', '7.2', '8.8']) {
  const body = async ({ send, expectReply }) => {
    const since = (version, reply, refusal) => (release >= version ? reply : error(refusal));
    await send('XADD s 1 f v');
    await send('XGROUP CREATE s g 0');
    await send('XREADGROUP GROUP g ann STREAMS s >');
    await expectReply(
      'XREAD STREAMS s +',
      since('7.4', [['s', [['1-0', ['f', 'v']]]]], 'ERR Invalid'),
    );
    await expectReply('XADD s 2-* f v', since('7.0', '2-0', 'ERR Invalid'));
    await expectReply('XTRIM s MAXLEN 9 ACKED', since('8.2', 0, 'ERR syntax'));
    await expectReply('XGROUP SETID s g 1 ENTRIESREAD 1', since('7.0', 'OK', 'ERR'));
    expect(await send('XAUTOCLAIM s g ann 0 0')).toHaveLength(release >= '7.0' ? 3 : 2);
    const fields = [await send('XINFO STREAM s FULL'), await send('XINFO GROUPS s')].flat(9);
    const added = { lag: '7.0', 'active-time': '7.2', 'iids-added': '8.6', 'nacked-count': '8.8' };
    for (const [name, version] of Object.entries(added)) {
      expect(fields.includes(name), name).toBe(release >= version);
    }
  };
  scenario(`streams have the options and fields of ${release}`, body, { releases: [release] });
}
