import { error, scenario, verbatim } from '../../../test/scenario.ts';

scenario('there is no cluster', async ({ expectReply }) => {
  for (const request of [
    'CLUSTER INFO',
    'CLUSTER HELP',
    'CLUSTER KEYSLOT a',
    'ASKING',
    'READONLY',
  ]) {
    await expectReply(request, error('ERR This instance has cluster support disabled'));
  }
  await expectReply('CLUSTER NOTHING', error('ERR unknown subcommand'));
});

scenario(
  'MODULE LOAD says that it is unsupported, and LOLWUT keeps to its size',
  async ({ expectReply }) => {
    await expectReply('MODULE LOAD a.so', error('ERR Loading modules is not supported'));
    await expectReply('LOLWUT VERSION 5 99999999 2', verbatim(/^(.{200}\n){2}\n.*Redis ver\. 8/));
    await expectReply('LOLWUT VERSION five', error('ERR value is not an integer'));
  },
  { oursOnly: true },
);
