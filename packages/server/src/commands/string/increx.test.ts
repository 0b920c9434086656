import { expect, test } from 'vitest';
import { error, scenario } from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

scenario(
  'INCREX refuses to pass a bound, or stops at it',
  async ({ expectReply }) => {
    await expectReply('INCREX n BYINT 5 LBOUND 9', [0, 0]);
    await expectReply('EXISTS n', 0);
    await expectReply('INCREX n', [1, 1]);
    await expectReply('INCREX n BYINT 9 UBOUND 4', [1, 0]);
    await expectReply('INCREX n BYINT 9 UBOUND 4 SATURATE', [4, 3]);
    await expectReply('INCREX n BYFLOAT -9 LBOUND 0.1 SATURATE', ['0.1', '-3.9']);
    await expectReply('INCREX n', error('ERR value is not an integer'));
    await expectReply('INCREX n BYFLOAT inf', error('ERR BYFLOAT increment cannot be Infinity'));
    await expectReply('INCREX n LBOUND 2 UBOUND 1', error("ERR LBOUND can't be greater"));
    await expectReply('SET n 9223372036854775806', 'OK');
    await expectReply('INCREX n UBOUND -9 SATURATE', error('ERR applied increment would overflow'));
    await expectReply('INCREX n BYINT 2 SATURATE', [2n ** 63n - 1n, 1]);
  },
  { since: '8.8' },
);

scenario(
  'INCREX with ENX starts a window only once',
  async ({ expectReply }) => {
    await expectReply('INCREX n ENX', error('ERR ENX flag requires an expiration'));
    await expectReply('INCREX n EXAT 8000000000 ENX', [1, 1]);
    await expectReply('INCREX n EXAT 1 ENX', [2, 1]);
    await expectReply('EXPIRETIME n', 8000000000);
    await expectReply('INCREX n PERSIST', [3, 1]);
    await expectReply('EXPIRETIME n', -1);
    await expectReply('INCREX n EXAT 1', [4, 1]);
    await expectReply('EXISTS n', 0);
  },
  { since: '8.8' },
);

test('INCREX propagates as SET or DEL', () => {
  const { run, effects } = openSession();
  run('INCREX n', 'INCREX n UBOUND 1', 'INCREX n BYFLOAT .5 EXAT 8000000000');
  run('INCREX n BYFLOAT .5 PERSIST', 'INCREX n PXAT 1', 'INCREX n PXAT 1');
  expect(effects().join(', ')).toBe(
    'SELECT 0, SET n 1 KEEPTTL, SET n 1.5 PXAT 8000000000000, SET n 2, DEL n',
  );
});
