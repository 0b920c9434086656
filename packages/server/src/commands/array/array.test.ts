import { bigNumber, error, scenario } from '../../../test/scenario.ts';

const LAST = 2n ** 64n - 2n;
const since = { since: '8.8' };

scenario(
  'an array is sparse, and has 64-bit indexes',
  async ({ expectReply }) => {
    await expectReply('ARSET a 1 x y', 2);
    await expectReply(`ARMSET a 2 Y ${LAST} z`, 1);
    await expectReply('TYPE a', 'array');
    await expectReply('SCAN 0 TYPE array', ['0', ['a']]);
    await expectReply('OBJECT ENCODING a', 'sliced-array');
    await expectReply('ARCOUNT a', 3);
    await expectReply('ARLEN a', bigNumber(LAST + 1n));
    await expectReply(`ARMGET a 0 +01 ${LAST}`, [null, 'x', 'z']);
    await expectReply('ARGETRANGE a 3 0', [null, 'Y', 'x', null]);
    await expectReply(`ARSCAN a ${LAST} 0 LIMIT 2`, [
      [bigNumber(LAST), 'z'],
      [2, 'Y'],
    ]);
    await expectReply('ARGET a 18446744073709551615', error('ERR invalid array index'));
    await expectReply(`ARSET a ${LAST} p q`, error('ERR array index overflow'));
    await expectReply('ARGETRANGE a 0 1000000', error('ERR range exceeds maximum'));
    await expectReply('ARDEL a 1 x', error('ERR invalid array index'));
    await expectReply('COPY a b', 1);
    await expectReply(`ARDELRANGE a ${LAST} 2`, 2);
    await expectReply('ARLEN a', 2);
    await expectReply('ARDEL a 1 1', 1);
    await expectReply('EXISTS a', 0);
    await expectReply('ARCOUNT b', 3);
  },
  since,
);

scenario(
  'ARINSERT and ARRING share an insert index, and a ring keeps its newest through a resize',
  async ({ expectReply }) => {
    await expectReply('ARRING r 5 a b c d e f g', 1);
    await expectReply('ARLASTITEMS r 9', ['c', 'd', 'e', 'f', 'g']);
    await expectReply('ARLASTITEMS r 4 REV', ['g', 'f', 'e', 'd']);
    await expectReply('ARRING r 8 h', 5);
    await expectReply('ARGETRANGE r 0 5', ['c', 'd', 'e', 'f', 'g', 'h']);
    await expectReply('ARRING r 3 i', 0);
    await expectReply('ARLASTITEMS r 9 REV', ['i', 'h', 'g']);
    await expectReply('ARINSERT r j k', 2);
    await expectReply(`ARSEEK r ${LAST}`, 1);
    await expectReply('ARINSERT r l m', error('ERR insert index overflow'));
    await expectReply('ARINSERT r l', bigNumber(LAST));
    await expectReply('ARNEXT r', null);
    await expectReply('ARSET gaps 0 a b c', 3);
    await expectReply('ARSEEK gaps 4', 1);
    await expectReply('ARLASTITEMS gaps 3', ['b', 'c', null]);
    await expectReply('ARSEEK missing 1', 0);
  },
  since,
);

scenario(
  'AROP computes in long doubles, and passes over what is no number',
  async ({ expectReply }) => {
    await expectReply('ARSET n 0 0.1 0.2 word 9007199254740993 9007199254740992 -7.9 1e30', 7);
    await expectReply('AROP n 0 2 SUM', '0.3');
    await expectReply('AROP n 3 4 SUM', '18014398509481985');
    await expectReply('AROP n 4 0 MAX', '9007199254740993');
    await expectReply('AROP n 0 9 MAX', '1e+30');
    await expectReply('AROP n 0 9 MIN', '-7.9');
    await expectReply('AROP n 3 9 XOR', -8);
    await expectReply('AROP n 2 2 SUM', null);
    await expectReply('ARSET kept 0 763.212 763.2120', 2);
    await expectReply('AROP kept 0 0 SUM', '763.21199999999999');
    await expectReply('AROP kept 1 1 SUM', '763.212');
    await expectReply('ARSET like 0 0763.212 +763.212 -763.212 7.63212e2 12345.0000004 -0', 6);
    await expectReply('AROP like 0 0 SUM', '763.212');
    await expectReply('AROP like 1 1 SUM', '763.212');
    await expectReply('AROP like 2 2 SUM', '-763.21199999999999');
    await expectReply('AROP like 3 3 SUM', '763.212');
    await expectReply('AROP like 4 4 SUM', '12345.0000004');
    await expectReply('ARSET whole 0 -5 5 -268435457 9007199254740991 9007199254740991', 5);
    await expectReply('AROP whole 0 1 SUM', '0');
    await expectReply('AROP whole 0 2 SUM', '-268435457');
    await expectReply('AROP whole 0 4 SUM', '18014398241046525');
    await expectReply('AROP whole 4 0 SUM', '18014398241046525');
    await expectReply('ARMSET whole 3 0.5 4 1 5 2 7 3 8 4', 3);
    await expectReply('AROP whole 8 1 SUM', '-268435441.5');
    await expectReply('AROP whole 4 7 SUM', '6');
    await expectReply('AROP whole 0 4 MIN', '-268435457');
    await expectReply('AROP whole 0 2 OR', -1);
    await expectReply('AROP n 0 9 MATCH word', 1);
    await expectReply(`AROP n 1 ${LAST} USED`, 6);
  },
  since,
);

scenario(
  'ARGREP',
  async ({ expectReply }) => {
    await expectReply(['ARSET', 'log', '0', 'boot ok', 'ERROR 12', 'aabaaab', 'error'], 4);
    const grep = (...words) => ['ARGREP', 'log', '-', '+', ...words];
    await expectReply(grep('MATCH', 'aaab'), [2]);
    await expectReply(grep('EXACT', 'ERROR', 'NOCASE', 'WITHVALUES'), [[3, 'error']]);
    await expectReply(grep('GLOB', 'b*', 'RE', String.raw`\<[[:digit:]]{2}$`), [0, 1]);
    await expectReply(grep('RE', '(?i)^e', 'MATCH', ' ', 'AND'), [1]);
    await expectReply(String.raw`ARGREP log + - MATCH o LIMIT 1`, [3]);
    await expectReply(grep('RE', '[b-a]'), error('ERR invalid regular expression: Invalid char'));
    await expectReply(grep('RE', String.raw`(a)\1`), error('ERR regular expression backref'));
  },
  since,
);

scenario(
  'an array has the payload and the digest that Redis gives it',
  async ({ expectReply, send }) => {
    await expectReply('ARSET a 5 a', 1);
    await expectReply('DEBUG DIGEST-VALUE a', ['f9b02428bd743b2124d3656109db6698aa9b20ca']);
    await expectReply('ARINSERT a -2 eight888', 1);
    const payload = await send('DUMP a');
    const record = `\x1c\x03\x01\x01\0\x01\xfe${'\xff'.repeat(7)}\x01\0\x08eight888\x05\x03\x01a\x0e\0`;
    await expectReply(['RESTORE', 'b', '0', record + payload.slice(-8)], 'OK');
    await expectReply('ARNEXT b', 2);
    await expectReply('ARMGET b 0 1 5', ['-2', 'eight888', 'a']);
  },
  since,
);
