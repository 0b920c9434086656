import {
  chmodSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeEach, describe, expect, test } from 'vitest';
import { redis } from '../redis.ts';
import { ConfigError } from './config.ts';
import { lineOf, MAX_FILE_BYTES, wordsOf } from './file-text.ts';
import { FileReader } from './file.ts';
import { readArguments } from './flags.ts';
import { rewriteFile } from './rewrite.ts';
import { settingsOf } from './statement.ts';

let dir, file;
beforeEach(() => {
  dir = mkdtempSync(join(tmpdir(), 'tiny-redis-'));
  file = join(dir, 'redis.conf');
  return () => rmSync(dir, { recursive: true });
});

function read(contents, ...flags) {
  writeFileSync(file, contents);
  return readArguments(redis.schema, [file, ...flags]).settings;
}
const restarted = () => redis.configure(readArguments(redis.schema, [file]).settings);
const rule = (seconds, changes) => ({ seconds, changes });

describe('reading', () => {
  const clean = `# it's a comment\nPORT 7000\n\ndbfilename "café \\x41.rdb"\nslave-priority 5\nrepl-backlog-size 2MB\n`;
  const utf16 = (text) => Buffer.from(text, 'utf16le');

  test.each([
    ['nothing odd', clean],
    ['a byte-order mark', `\ufeff${clean}`],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['CR', clean.replaceAll('\n', '\r')],
    ['UTF-16', utf16(`\ufeff${clean}`)],
    ['big-endian UTF-16', utf16(`\ufeff${clean}`).swap16()],
    ['unmarked UTF-16', utf16(clean)],
    ['tabs and spaces', clean.replaceAll('\n', ' \t\n\t').replace('PORT ', 'PORT\t')],
    ['no last line end', clean.trimEnd()],
    ['an obsolete name', `${clean}lua-replicate-commands yes`],
  ])('a file with %s', (_, contents) => {
    const settings = { port: 7000, dbfilename: 'café A.rdb', replicaPriority: 5 };
    expect(read(contents)).toEqual({ ...settings, replBacklogSize: 2 ** 21 });
  });

  test('flags overrule the file, and save adds up across both', () => {
    expect(read('hz 5\nsave 1 2\nsave ""\nsave 3 4', '--hz', '6', '--save', '5 6')).toEqual({
      hz: 6,
      save: [rule(3, 4), rule(5, 6)],
    });
  });

  test('include reads matches in order of name, in place, starting from dir', () => {
    mkdirSync(join(dir, 'parts'));
    writeFileSync(join(dir, 'parts/b.conf'), 'hz 2\nport 2');
    writeFileSync(join(dir, 'parts/a.conf'), 'hz 1\ntimeout 1');
    writeFileSync(join(dir, 'parts/.hidden.conf'), 'nonsense');
    const contents = `dir '${dir}'\ntimeout 9\ninclude p*/*.conf\ninclude none/*.conf\nport 3`;
    expect(read(contents)).toEqual({ dir, hz: 2, timeout: 1, port: 3 });
  });

  test.each([
    ['password x', "Unknown directive 'password'. The nearest valid name is requirepass."],
    ['host: x', "Unknown directive 'host:'. The nearest valid name is bind."],
    ['banana 1', /Unknown directive 'banana'\.$/],
    ['\nprot 1', ":2: Unknown directive 'prot'. The nearest valid name is port."],
    ['port 1 2', ":1: port takes one value, <n>, but got '1' '2'."],
    ['hz x', ":1: Invalid value 'x' for hz"],
    ['masterauth "open', ':1: Unbalanced quotes in configuration line'],
    ['masterauth my password', ':1: masterauth takes one value, <password>, but got 2.'],
    [Buffer.from('masterauth caf\xe9', 'latin1'), ':1: This line is not UTF-8'],
    ['mptcp yes', 'multipath TCP is not supported'],
    ['replicaof 127.0.0.1 x', 'Invalid master port'],
    ['rename-command FLUSHALL', ':1: Invalid value for rename-command: wrong number of arguments'],
    ['loadmodule a.so', ":1: Invalid value 'a.so' for loadmodule: loadmodule is not supported"],
    ['include missing.conf', ':1: Cannot read'],
  ])('%j is refused', (contents, message) => {
    expect(() => read(contents)).toThrow(message);
  });

  test('a file that includes itself, or is too large, is refused', () => {
    expect(() => read(`include '${file}'`)).toThrow('Does a file include itself?');
    expect(() => read(Buffer.alloc(MAX_FILE_BYTES + 1, '#'))).toThrow('larger than 16 MB');
  });

  test('any words survive being written as a line', () => {
    fc.assert(
      fc.property(
        fc.array(
          fc.string({
            unit: fc.oneof(
              fc.constantFrom(...'"\'\\ #\nx'),
              fc.string({ unit: 'binary', maxLength: 1 }),
            ),
          }),
        ),
        (words) => {
          expect(wordsOf(lineOf(['name', ...words]))).toEqual(['name', ...words]);
        },
      ),
      { seed: 1 },
    );
  });

  test('any line gives settings or one printable line', () => {
    const name = fc.constantFrom('', 'save ', 'bind ', 'hz ', 'masterauth ');
    fc.assert(
      fc.property(name, fc.string({ unit: 'binary-ascii' }), (start, rest) => {
        const reader = new FileReader(redis.schema);
        try {
          reader.readLines([start + rest], 'a.conf');
          settingsOf(reader.statements);
        } catch (error) {
          expect(error).toBeInstanceOf(ConfigError);
          expect(error.message).toMatch(/^a\.conf:1: [ -~]+$/);
        }
      }),
      { seed: 1 },
    );
  });
});

describe('rewriting', () => {
  function rewrite(contents, changes, options) {
    const config = redis.configure(read(contents));
    config.set(Object.entries(changes));
    rewriteFile(config, file, options);
    expect(restarted().values).toEqual(config.values);
    const text = readFileSync(file, 'latin1');
    rewriteFile(config, file, options);
    expect(readFileSync(file, 'latin1')).toBe(text);
    return text;
  }

  test('comments, order, spelling and line ends stay', () => {
    const before = [
      '# caf\xe9',
      'HZ 5',
      '',
      'repl-backlog-size 2mb',
      '# rules',
      'save 1 2',
      'hz 6',
    ];
    const changes = { hz: '7', save: '3 4 5 6', masterauth: 'a "b"\nport 1' };
    const text = rewrite(Buffer.from(before.join('\r\n'), 'latin1'), changes);
    expect(text.split('\r\n')).toEqual([
      ...['# caf\xe9', 'hz 7', '', 'repl-backlog-size 2mb', '# rules', 'save 3 4', 'save 5 6'],
      '# Generated by CONFIG REWRITE',
      lineOf(['dir', process.cwd()]),
      'masterauth "a \\"b\\"\\x0aport 1"',
      '',
    ]);
  });

  test('no save rules is stated, since the default has some', () => {
    expect(rewrite('', { save: '' })).toContain('save ""\n');
  });

  test('an included file is overruled, even by a default', () => {
    const part = join(dir, 'part.conf');
    writeFileSync(part, 'hz 50\nsave 1 2');
    const text = rewrite(`hz 20\ninclude '${part}'`, { hz: '10', save: '3 4' });
    expect(text).toMatch(/^include [^]*hz 10\n[^]*save ""\nsave 3 4\n/);
  });

  test('every setting can be written and read back', () => {
    expect(rewrite('', {}, { all: true })).toContain('\nport 6379\n');
  });

  test.skipIf(process.platform === 'win32')('a link and its target mode stay', () => {
    const target = join(dir, 'target.conf');
    writeFileSync(target, '');
    chmodSync(target, 0o660);
    symlinkSync(target, file);
    rewrite('', { hz: '7' });
    expect(lstatSync(file).isSymbolicLink()).toBe(true);
    expect(statSync(target).mode & 0o777).toBe(0o660);
    expect(readdirSync(dir).sort()).toEqual(['redis.conf', 'target.conf']);
  });

  test('a feature may supply the lines', () => {
    const config = redis.configure(read('save 1 2'));
    config.supplyLines('save', () => [['8', '9']]);
    rewriteFile(config, file);
    expect(restarted().values.save).toEqual([rule(8, 9)]);
  });

  test('a file that was since removed is made anew, and one with a mistake is left alone', () => {
    rewriteFile(redis.configure({ hz: 7 }), file);
    expect(restarted().values.hz).toBe(7);
    writeFileSync(file, 'prot 1');
    expect(() => rewriteFile(redis.configure(), file)).toThrow(':1: Unknown directive');
    expect(readFileSync(file, 'utf8')).toBe('prot 1');
  });
});
