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

scenario(
  'cjson can keep an empty array an array',
  async ({ expectReply }) => {
    const run = (code, reply) =>
      expectReply(['EVAL', `local json = cjson.new() ${code}`, '0'], reply);
    const marking = 'json.decode_array_with_array_mt(true)';
    await run(`return json.encode(json.decode('[[],{}]'))`, '[{},{}]');
    await run(`${marking} return json.encode(json.decode('[[],{},[[]]]'))`, '[[],{},[[]]]');
    await run(
      `${marking} local t = json.decode('[1]') t[1] = nil t.x = 1 return json.encode(t)`,
      '[]',
    );
    await run(`${marking} getmetatable(json.decode('[]')).x = 1`, error(/readonly table/));
    await run('return json.encode(setmetatable({ a = 1 }, {}))', '{"a":1}');
  },
  { since: '8.4' },
);

scenario(
  'acl_check_cmd minds the number of arguments',
  async ({ expectReply, byVersion }) => {
    const reply = byVersion({ '7.0': 1, 8.8: error('ERR Wrong number of args') });
    await expectReply(['EVAL', "return redis.acl_check_cmd('get')", '0'], reply);
  },
  { releases: ['7.4', '8.8'] },
);
