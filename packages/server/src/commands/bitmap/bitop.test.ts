import { error, scenario } from '../../../test/scenario.ts';

scenario(
  'BITOP sets sources of unequal lengths against each other',
  async ({ expectReply }) => {
    await expectReply('MSET x 77777 y 111111 z 33', 'OK');
    const results = {
      DIFF: '\x04\x04\x06\x06\x06\0',
      DIFF1: '\0\0\0\0\x001',
      ANDOR: '33111\0',
      ONE: '\x04\x04\x06\x06\x061',
    };
    for (const [operation, result] of Object.entries(results)) {
      await expectReply(`BITOP ${operation} to x y z missing`, 6);
      await expectReply('GET to', result);
    }
    await expectReply(
      'BITOP DIFF1 to x',
      error('ERR BITOP DIFF1 must be called with at least two'),
    );
  },
  { since: '8.2' },
);
