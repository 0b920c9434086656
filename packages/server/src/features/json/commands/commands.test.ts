import { readFileSync } from 'node:fs';
import {
  anything,
  between,
  boolean,
  double,
  error,
  exactError,
  orderedMap,
  scenario,
  status,
} from '../../../../test/scenario.ts';

// No peer has the module. The replies are those of Redis's documentation.
const ours = { oursOnly: true };
const both = { oursOnly: true, protocols: [2, 3] };
const resp3 = { oursOnly: true, protocols: [3] };

/** Makes each row of command and reply a step of a scenario. */
function steps(...rows) {
  return async ({ expectReply }) => {
    for (const [command, reply] of rows) await expectReply(command, reply);
  };
}

const put = (text, key = 'k') => [['JSON.SET', key, '$', text], 'OK'];
const holds = (text, key = 'k') => [['JSON.GET', key], text];
const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);

const NO_KEY = exactError("ERR could not perform this operation on a key that doesn't exist");
const NO_PATH = exactError('ERR Path does not exist');
const noPathOr = (reason) => exactError(`ERR Path does not exist or ${reason}`);
const expected = (kind) => exactError(`WRONGTYPE wrong type of path value - expected ${kind}`);
const ARITY = error('ERR wrong number of arguments');

scenario(
  'the examples of docs/json.md',
  async ({ expectReply }) => {
    const page = readFileSync(new URL('../../../../../../docs/json.md', import.meta.url), 'utf8');
    const examples = [...page.matchAll(/^(JSON\..*?) +# (.*)$/gm)];
    await expectReply(['ECHO', examples.length], /^\d\d$/);
    for (const [, command, shown] of examples) {
      await expectReply(command, shown.startsWith("'") ? shown.slice(1, -1) : JSON.parse(shown));
    }
  },
  ours,
);

scenario(
  'JSON.SET replaces matches, and adds only the last member of a plain path',
  steps(
    ['JSON.SET k $.a 1', exactError('ERR new objects must be created at the root')],
    ['JSON.SET k $ 1 XX', null],
    ['JSON.SET k . {"a":{"n":1},"b":{"n":2},"l":[0]} NX', 'OK'],
    ['JSON.SET k $ 1 NX', null],
    ['JSON.SET k $..n 3 NX', null],
    ['JSON.SET k $..n 3 XX', 'OK'],
    ['JSON.SET k $.c 4 XX', null],
    ['JSON.SET k c 4 NX', 'OK'],
    ['JSON.SET k $.x.y 5', null],
    ['JSON.SET k $.c.y 5', null],
    ['JSON.SET k $.*.y 5', exactError('Err wrong static path')],
    ['JSON.SET k $.l[1] 5', exactError('ERR array index out of range')],
    ['JSON.SET k $.l[-1] 5', 'OK'],
    holds('{"a":{"n":3},"b":{"n":3},"l":[5],"c":4}'),
    ['EXPIRE k 1000', 1],
    put('[]'),
    ['TTL k', between(1, 1000)],
    ['TYPE k', 'ReJSON-RL'],
  ),
  both,
);

scenario(
  'bad JSON, a bad path or a bad option changes nothing',
  steps(
    put('{"a":1}'),
    [['JSON.SET', 'k', '$', '{"a":\n  nope}'], error(/ at line 2 column \d$/)],
    ['JSON.SET k $.a[ 1', error(/at position \d/)],
    ['JSON.SET k $ 1 NX XX', exactError('ERR syntax error')],
    ['JSON.SET k $ 1 FPHA', ARITY],
    ['JSON.SET k $ 1 FPHA FP8', exactError('ERR invalid FPHA type')],
    ['JSON.SET k $ 1 FORMAT XML', exactError('ERR wrong format')],
    ['JSON.MERGE k $ 1 NX', exactError('ERR syntax error')],
    [['JSON.SET', 'k', '$', nested(128)], error('recursion limit exceeded')],
    [['JSON.SET', 'k', '$.a', nested(127)], null],
    [['JSON.SET', 'k', '$.b', nested(127)], null],
    [['JSON.MERGE', 'k', '$.a', nested(127)], null],
    [['JSON.MSET', 'k', '$.a', '2', 'k', '$.b', nested(127)], error('ERR recursion limit')],
    holds('{"a":1}'),
    [['JSON.SET', 'k', '$.a', nested(126)], 'OK'],
    [['JSON.ARRAPPEND', 'k', '$.a', '1', nested(126)], error('ERR recursion limit')],
    ['JSON.ARRLEN k .a', 1],
  ),
  ours,
);

scenario(
  "values are Redis's, not JavaScript's",
  steps(
    put('{"2":9223372036854775807, "1":18446744073709551615, "__proto__":1.0, "e":1E2}'),
    ['JSON.SET k $.constructor -9223372036854775808', 'OK'],
    holds(
      '{"2":9223372036854775807,"1":18446744073709551615,"__proto__":1.0,"e":100.0,"constructor":-9223372036854775808}',
    ),
    ['JSON.OBJKEYS k', ['2', '1', '__proto__', 'e', 'constructor']],
    ['JSON.TYPE k $.*', ['integer', 'integer', 'number', 'number', 'integer']],
  ),
  ours,
);

scenario(
  'JSON.SET with FPHA or BSON',
  steps(
    ['JSON.SET k $ {"v":[1,0.12345678],"s":"[1]","m":[1,"a"],"n":1} FPHA fp16', 'OK'],
    holds('{"v":[1.0,0.1235],"s":"[1]","m":[1,"a"],"n":1}'),
    ['JSON.SET k $ [70000] FPHA FP16', exactError('ERR value out of range for F16')],
    [['JSON.SET', 'k', '$', '\x0c\0\0\0\x10n\0\x07\0\0\0\0', 'FORMAT', 'BSON'], 'OK'],
    holds('7'),
  ),
  ours,
);

scenario(
  'JSON.GET and JSON.MGET',
  steps(
    ['JSON.GET k $', null],
    put('{"a":1,"o":{"a":[2,{}]}}'),
    ['JSON.GET k $', '[{"a":1,"o":{"a":[2,{}]}}]'],
    ['JSON.GET k $..a', '[1,[2,{}]]'],
    ['JSON.GET k ..a', '1'],
    ['JSON.GET k $.x', '[]'],
    ['JSON.GET k .x', NO_PATH],
    ['JSON.GET k a o.a a', '{"a":1,"o.a":[2,{}]}'],
    ['JSON.GET k a x', NO_PATH],
    ['JSON.GET k x $["a"] NOESCAPE', '{"x":[],"$[\\"a\\"]":[1]}'],
    ['JSON.GET k $.o indent > NEWLINE / SPACE _', '[/>{/>>"a":_[/>>>2,/>>>{}/>>]/>}/]'],
    ['JSON.GET k INDENT', ARITY],
    ['SET s text', 'OK'],
    ['JSON.MGET k s none k $.a', ['[1]', null, null, '[1]']],
    ['JSON.MGET k .x', [null]],
    ['JSON.MGET k $.x', ['[]']],
    put(`"${'x'.repeat(9000)}"`),
    ['JSON.GET k $', `["${'x'.repeat(9000)}"]`],
  ),
  both,
);

scenario(
  'FORMAT gives values as the types of RESP3',
  steps(
    put('{"l":[1,2.5,"s",true,null,{"a":[]}]}'),
    [
      'JSON.GET k FORMAT EXPAND1 $.l[*] $.x',
      [[1, double('2.5'), 's', boolean(true), null, '{"a":[]}'], []],
    ],
    ['JSON.GET k FORMAT EXPAND $.l[5]', [[orderedMap({ a: [] })]]],
    ['JSON.GET k FORMAT STRING $.l[0]', '[1]'],
    ['JSON.GET k FORMAT STRINGS $', exactError('ERR wrong reply format')],
    ['JSON.ARRPOP k FORMAT EXPAND .l', error('Legacy paths are supported only')],
    ['JSON.ARRPOP k FORMAT EXPAND $.l', [orderedMap({ a: [] })]],
    ['JSON.NUMINCRBY k $.l[:3] 1', [2, double('3.5'), null]],
    ['JSON.NUMINCRBY k .l[0] 1', [3]],
    ['JSON.TYPE k $.l', [['array']]],
    ['JSON.TYPE k', ['object']],
    ['JSON.TYPE none', [null]],
    ['HELLO 2', anything],
    ['JSON.GET k FORMAT EXPAND $', error('ERR FORMAT argument is not supported on RESP2')],
    ['JSON.ARRPOP k FORMAT STRINGS $', error('ERR FORMAT argument is not supported on RESP2')],
  ),
  resp3,
);

scenario(
  'JSON.MSET checks every triplet before it sets any',
  steps(
    ['JSON.MSET a $ {"x":[1]} b . 2', 'OK'],
    ['JSON.MSET b $ 3 c $.x 1', error('ERR new objects')],
    ['JSON.MSET b $ 3 a $ {', error('EOF')],
    ['JSON.MSET b $ 3 a $.x[1] 1', error('ERR array index')],
    ['JSON.MSET b $ 3 a $', ARITY],
    holds('2', 'b'),
    ['JSON.MSET a $.x {} a $.x[0] 5 a $.x.y 6', 'OK'],
    holds('{"x":{"y":6}}', 'a'),
  ),
  ours,
);

scenario(
  'JSON.MERGE',
  steps(
    ['JSON.MERGE k $.a 1', error('ERR new objects')],
    ['JSON.MERGE k $ {"a":{"b":1,"c":2},"l":[1]}', 'OK'],
    ['JSON.MERGE k $ {"a":{"b":null,"d":{"e":null}},"l":[null]}', 'OK'],
    ['JSON.MERGE k $.n 1', 'OK'],
    ['JSON.MERGE k $.x.y 1', null],
    holds('{"a":{"c":2,"d":{}},"l":[null],"n":1}'),
  ),
  ours,
);

scenario(
  'JSON.DEL and JSON.CLEAR count the outermost values',
  steps(
    ['JSON.DEL k', 0],
    put('{"a":{"a":1},"l":[0,1,2,3],"n":1.5,"z":0,"s":"x"}'),
    ['JSON.DEL k $..a', 1],
    ['JSON.FORGET k $.l[2,0,0]', 2],
    ['JSON.DEL k .x', 0],
    holds('{"l":[1,3],"n":1.5,"z":0,"s":"x"}'),
    ['JSON.CLEAR k $..*', 2],
    holds('{"l":[],"n":0,"z":0,"s":"x"}'),
    ['JSON.CLEAR k', 1],
    ['JSON.DEL k $.*', 0],
    holds('{}'),
    ['JSON.DEL k', 1],
    put('[1,2]'),
    ['JSON.DEL k $[*]', 2],
    ['EXISTS k', 0],
  ),
  ours,
);

scenario(
  'numbers, booleans and strings',
  steps(
    put('{"i":2,"f":0.5,"b":true,"s":"\xc3\xa9\\n","big":9223372036854775806}'),
    ['JSON.NUMINCRBY k $.* 1', '[3,1.5,null,null,9223372036854775807]'],
    ['JSON.NUMINCRBY k $.* 1', exactError('ERR numeric overflow')],
    ['JSON.NUMMULTBY k i 2.0', '6.0'],
    ['JSON.NUMPOWBY k .f 2', '2.25'],
    ['JSON.NUMINCRBY k .f true', exactError('bad input number')],
    ['JSON.TOGGLE k $["b","b","i"]', [0, 1, null]],
    ['JSON.TOGGLE k b', 'false'],
    ['JSON.STRLEN k s', 3],
    [
      ['JSON.STRAPPEND', 'k', '$["s","i"]', '"\\u0041"'],
      [4, null],
    ],
    ['JSON.STRAPPEND k s 1', expected('string')],
    holds('{"i":6.0,"f":2.25,"b":false,"s":"\xc3\xa9\\nA","big":9223372036854775807}'),
    put('"a"'),
    [['JSON.STRAPPEND', 'k', '"b"'], 2],
  ),
  ours,
);

scenario(
  'arrays',
  steps(
    put('{"a":[1],"b":[],"c":0}'),
    ['JSON.ARRINSERT k $.* 1 9', exactError('ERR index out of bounds')],
    ['JSON.ARRAPPEND k $.* 2 {"x":1,"y":2}', [3, 2, null]],
    ['JSON.ARRAPPEND k $.a', ARITY],
    ['JSON.ARRINSERT k .a -1 2.0 1', 5],
    holds('{"a":[1,2,2.0,1,{"x":1,"y":2}],"b":[2,{"x":1,"y":2}],"c":0}'),
    ['JSON.ARRINDEX k $.* {"y":2,"x":1}', [4, 1, null]],
    ['JSON.ARRINDEX k a 2.0', 2],
    ['JSON.ARRINDEX k a 1 1', 3],
    ['JSON.ARRINDEX k a 1 1 -2', -1],
    ['JSON.ARRINDEX k a 1 one', exactError("Couldn't parse as integer")],
    ['JSON.ARRPOP k $.*', ['{"x":1,"y":2}', '{"x":1,"y":2}', null]],
    ['JSON.ARRPOP k b 99', '2'],
    ['JSON.ARRPOP k b', null],
    ['JSON.ARRTRIM k $.* 1 -2', [2, 0, null]],
    ['JSON.ARRLEN k $.*', [2, 0, null]],
    ['JSON.ARRTRIM k a 2 9', 0],
  ),
  both,
);

scenario(
  'JSON.RESP and JSON.DEBUG',
  steps(
    put('{"a":[1,1.5,false,null,"s"]}'),
    [
      'JSON.RESP k',
      [status('{'), 'a', [status('['), 1, double('1.5'), status('false'), null, 's']],
    ],
    ['JSON.RESP k $.a[0]', [1]],
    ['JSON.DEBUG MEMORY k', between(28, 100)],
    ['JSON.DEBUG MEMORY k $.a[1]', [3]],
    ['JSON.DEBUG MEMORY none', 0],
    ['JSON.DEBUG MEMORY none $', []],
    ['JSON.DEBUG MEMORY', ARITY],
    ['JSON.DEBUG HELP', [/^MEMORY/, /^HELP/]],
    ['JSON.DEBUG other', error('ERR unknown subcommand')],
  ),
  both,
);

// prettier-ignore
const FAILURES = [
  // The rest of the request. Then without a key: JSONPath, legacy. Then legacy: no match, a wrong kind.
  ['ARRAPPEND', '1', NO_KEY, NO_KEY, noPathOr('not an array'), noPathOr('not an array')],
  ['ARRINDEX', '1', NO_PATH, NO_PATH, NO_PATH, expected('array')],
  ['ARRINSERT', '0 1', NO_KEY, NO_KEY, noPathOr('not an array'), noPathOr('not an array')],
  ['ARRLEN', '', NO_KEY, null, NO_PATH, noPathOr('not an array')],
  ['ARRPOP', '', NO_KEY, NO_KEY, noPathOr('not an array'), noPathOr('not an array')],
  ['ARRTRIM', '0 1', NO_KEY, NO_KEY, noPathOr('not an array'), noPathOr('not an array')],
  ['CLEAR', '', NO_KEY, NO_KEY, 0, 0],
  ['NUMINCRBY', '1', NO_KEY, NO_KEY, noPathOr('does not contains a number'), noPathOr('does not contains a number')],
  ['OBJKEYS', '', NO_KEY, null, null, noPathOr('not an object')],
  ['OBJLEN', '', noPathOr('not an object'), null, null, expected('object')],
  ['RESP', '', null, null, NO_PATH, null],
  ['STRAPPEND', `'"s"'`, NO_KEY, NO_KEY, noPathOr('not a string'), noPathOr('not a string')],
  ['STRLEN', '', NO_KEY, null, NO_PATH, expected('string')],
  ['TOGGLE', '', NO_KEY, NO_KEY, noPathOr('not a bool'), noPathOr('not a bool')],
  ['TYPE', '', null, null, null, 'null'],
];

scenario(
  'each command has its own replies for what is missing',
  steps(
    put('{"n":null}'),
    ['SET text 1', 'OK'],
    ...FAILURES.flatMap(([name, rest, ...replies]) => [
      ...['none $', 'none .', 'k .x', 'k .n'].map((at, i) => [
        `JSON.${name} ${at} ${rest}`,
        replies[i],
      ]),
      [`JSON.${name} text $ ${rest}`, exactError('Existing key has wrong Redis type')],
    ]),
    ['JSON.SET text $ 1', exactError('Existing key has wrong Redis type')],
    ['GET k', error('WRONGTYPE')],
  ),
  ours,
);
