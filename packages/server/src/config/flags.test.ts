import fc from 'fast-check';
import { expect, test } from 'vitest';
import { redis } from '../redis.ts';
import { ConfigError } from './config.ts';
import { readArguments } from './flags.ts';
import { flagHelp, topicHelp } from './help.ts';

const parseFlags = (argv) => readArguments(redis.schema, argv).settings;

test.each([
  [[], {}],
  [
    ['--save', '1 2', '--save', '3', '4'],
    {
      save: [
        { seconds: 1, changes: 2 },
        { seconds: 3, changes: 4 },
      ],
    },
  ],
  [['--save', '1 2', '--save', ''], { save: [] }],
  [['--dbfilename', '-'], { dbfilename: '-' }],
  [['--PORT', '1', '--port', '7000'], { port: 7000 }],
  [['--port=7000', '--hz 20'], { port: 7000, hz: 20 }],
  [['--bind', '127.0.0.1', '-::1', '--hz', '5'], { bind: ['127.0.0.1', '-::1'], hz: 5 }],
  [['--bind', '127.0.0.1 ::1'], { bind: ['127.0.0.1', '::1'] }],
  [['--save', '', '--appendonly', 'NO'], { save: [], appendonly: false }],
  [['--save', '""'], { save: [] }],
  [['--save', '1 2', '--save', "''"], { save: [] }],
  [['--save ""'], { save: [] }],
  [['--save=""'], { save: [] }],
  [['--save "1 2"'], { save: [{ seconds: 1, changes: 2 }] }],
  [['--shutdown-on-sigint', '"nosave" "now"'], { shutdownOnSigint: ['nosave', 'now'] }],
  [['--replicaof', '"127.0.0.1" 1'], { replicaof: ['127.0.0.1', '1'] }],
  [['--maxmemory "1kb"', '--hz ', '5'], { maxmemory: 1024, hz: 5 }],
  [['--notify-keyspace-events ""'], { notifyKeyspaceEvents: '' }],
  [['--masterauth "é b\\x41"'], { masterauth: 'é bA' }],
  [['--masterauth', '"a b"'], { masterauth: '"a b"' }],
  [['--masterauth="a"'], { masterauth: '"a"' }],
  [['--masterauth a b', '--masteruser a"b'], { masterauth: 'a b', masteruser: 'a"b' }],
  [['--masterauth '], { masterauth: '' }],
  [['--user a on ">b c"'], { user: [['a', 'on', '>b c']] }],
  [['--save', '--port', '1'], { save: [], port: 1 }],
  [
    ['--unixsocket', '--a b', '--unixsocketperm', '700'],
    { unixsocket: '--a b', unixsocketperm: 0o700 },
  ],
])('%j', (argv, settings) => {
  expect(parseFlags(argv)).toEqual(settings);
});

test.each([
  [['--prot', '1'], "Unknown flag '--prot'. The nearest valid flag is --port."],
  [['-p', '1'], "Unknown flag '-p'. The nearest valid flag is --port."],
  [['–port', '1'], 'The nearest valid flag is --port.'],
  [['--hz', '1', '--max_clients=1'], 'The nearest valid flag is --maxclients.'],
  [['--port', '--hz', '1'], '--port takes one value, <n>, but got none.'],
  [['--port', '1', '2'], "--port takes one value, <n>, but got '1' '2'."],
  [['--port', '70000'], "Invalid value '70000' for --port: argument must be between 0 and 65535"],
  [['--bind', ...Array(17).fill('::1')], 'Too many bind addresses'],
  [['--databases', '2147483647'], 'argument must be between 1 and 65536 inclusive'],
  [['--save', '60'], 'Invalid save parameters'],
  [['--loadmodule', 'a.so'], 'loadmodule is not supported'],
  [['missing.conf'], "Cannot read 'missing.conf'"],
  [['a.conf', 'b.conf'], "Unexpected argument 'b.conf'"],
  [['--hz', '\x1b[2J\n'], "Invalid value '\\u{1b}[2J\\u{a}' for --hz"],
])('%j is refused', (argv, message) => {
  expect(() => parseFlags(argv)).toThrow(message);
});

test.each([
  ['--password', 'requirepass'],
  ['--pasword', 'requirepass'],
  ['--redis-password', 'requirepass'],
  ['-a', 'requirepass'],
  ['--host', 'bind'],
  ['--host=::1', 'bind'],
  ['--socket', 'unixsocket'],
  ['--data-dir', 'dir'],
  ['--max-connections', 'maxclients'],
  ['--verbose', 'loglevel'],
  ['--tls', 'tls-port'],
  ['--log-level', 'loglevel'],
  ['--notify', 'notify-keyspace-events'],
  ['--apendonyl', 'appendonly'],
])('%s meant --%s', (typed, meant) => {
  expect(() => parseFlags([typed, 'x'])).toThrow(`The nearest valid flag is --${meant}.`);
});

test.each(['--banana', '--foo', '--x', '--', '--vector-slice-width'])(
  'nothing is near %s',
  (typed) => {
    expect(() => parseFlags([typed])).toThrow(
      `Unknown flag '${typed}'. --help all lists the flags.`,
    );
  },
);

test('what CONFIG GET shows can be given back as flags', () => {
  const config = redis.configure({
    unixsocketperm: 0o770,
    bind: ['::1'],
    protoMaxBulkLen: 2 ** 21,
  });
  const argv = config.entries().flatMap(([name, text]) => [`--${name}`, text]);
  expect(redis.configure(parseFlags(argv)).values).toEqual(config.values);
});

test('any arguments give valid settings or one printable line', () => {
  const flag = fc.constantFrom(...redis.schema.byName.keys()).map((name) => `--${name}`);
  const text = fc.string({ unit: 'binary-ascii' });
  const argument = fc.oneof(
    flag,
    text,
    text.map((name) => `--${name}`),
    fc.nat(600).map(String),
  );
  fc.assert(
    fc.property(fc.array(argument, { maxLength: 4 }), (rest) => {
      const argv = ['--hz=5', ...rest, '--hz=6'];
      let settings;
      try {
        settings = parseFlags(argv);
      } catch (error) {
        expect(error).toBeInstanceOf(ConfigError);
        expect(error.message).toMatch(/^[ -~]+$/);
        return;
      }
      expect(redis.configure(settings).values).toMatchObject(settings);
    }),
    { numRuns: 500 },
  );
});

test('the help names every flag and fits in 100 columns', () => {
  const help = flagHelp(redis.schema);
  for (const name of redis.schema.byName.keys())
    expect(help).toMatch(new RegExp(`--${name}[ ,\n]`));
  expect(help).toContain('--port <n>  (default: 6379)');
  expect(help).not.toMatch(/.{101}/);
});

test('the help explains a setting by any of its names, an area, or a part of a name', () => {
  const help = (topic: string) => topicHelp(redis.schema, topic);
  for (const [alias, { name }] of redis.schema.byName) expect(help(alias)).toContain(`--${name}`);
  expect(help('port')).toMatch(/^ {2}--port <n> .*\n.*\n +CONFIG SET can change it\.\n$/);
  expect(help('databases')).toContain('only at start-up');
  expect(help('maxmemory')).toContain('A <size> is');
  expect(help('append-only-file')).toMatch(/^Append-only file:\n[^]*--appendfsync/);
  expect(help('keepalive')).toContain('--tcp-keepalive');
  expect(help('include')).toContain('--include <path>');
  expect(() => help('prot0')).toThrow("Unknown flag '--prot0'");
  expect(() => help('password')).toThrow('The nearest valid flag is --requirepass.');
});
