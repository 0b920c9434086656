import { error, scenario } from '../../../test/scenario.ts';

const MISSING = error(/nonexistent global variable/);

scenario(
  'os has a clock and nothing else',
  async ({ expectReply, byVersion }) => {
    const ticks = 'local t = os.clock() while os.clock() == t do end return os.clock() > t';
    await expectReply(['EVAL', ticks, '0'], byVersion({ '7.0': MISSING, 7.4: 1 }));
    const names = 'local n = {} for name in pairs(os) do n[#n + 1] = name end return n';
    await expectReply(['EVAL', names, '0'], byVersion({ '7.0': MISSING, 7.4: ['clock'] }));
    const readOnly = byVersion({ '7.0': MISSING, 7.4: error(/readonly table/) });
    await expectReply(['EVAL', 'os.clock = nil', '0'], readOnly);
  },
  { releases: ['7.2', '8.8'] },
);

scenario(
  "scripts and libraries may use Valkey's name for redis",
  async ({ expectReply }) => {
    await expectReply(['EVAL', "return server.call('SET', KEYS[1], 'v')", '1', 'k'], 'OK');
    await expectReply(['EVAL', 'server.call = nil', '0'], error(/readonly table/));
    const register = "server.register_function('f', function() return server.call('GET', 'k') end)";
    await expectReply(['FUNCTION', 'LOAD', 'REPLACE', `#!lua name=alias\n${register}`], 'alias');
    await expectReply('FCALL f 0', 'v');
    await expectReply('FUNCTION DELETE alias', 'OK');
  },
  { oursOnly: true },
);
