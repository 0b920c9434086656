import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { encodeCommand } from '../../../../test/request.ts';
import { openSession } from '../../../../test/session.ts';
import { temporaryDirectory } from '../../../../test/temporary-files.ts';
import { loadOf } from './load.ts';

const resp = (...lines) => lines.map((line) => encodeCommand(line)).join('');

function replay(text) {
  const session = openSession();
  const path = join(temporaryDirectory(), 'log.aof');
  writeFileSync(path, text, 'latin1');
  session.persistence.loading.runNow(loadOf([path], session.core));
  return { ...session, path };
}

test('commands that fail are logged with their places and counted, and the rest run', () => {
  const first = resp('SET a 1');
  const { run, logged, path } = replay(
    first +
      resp('RENAME key:1 x', 'MULTI', 'INCR a', 'LPUSH a 1', 'INCR a', 'EXEC') +
      resp(...Array(20).fill('XGROUP CREATECONSUMER s g c'), 'INCR a'),
  );
  expect(run('GET a')).toBe('$1\r\n4\r\n');
  expect(logged[0]).toContain(`${path} at offset ${first.length}, 'rename' failed: ERR no such`);
  expect(logged[1]).toContain("'lpush' failed: WRONGTYPE");
  expect(logged).toHaveLength(11);
  expect(logged[10]).toContain('22 of its commands failed');
});

test.each(['SELECT 99', 'MOVE a 99', 'SWAPDB 0 99', 'COPY a b DB 99'])(
  '%s stops the load, since more databases would keep the data',
  (line) => {
    expect(() => replay(resp('SET a 1', line))).toThrow('DB index is out of range');
  },
);

test('a transaction longer than the read buffer runs once if it is whole, else not at all', () => {
  const begun = resp('MULTI') + '#TS:1\r\n' + resp('INCR n').repeat(20_000);
  const small = resp('MULTI', 'INCR n', 'EXEC').repeat(3000);
  const { run, logged } = replay(small + begun + resp('EXEC', 'MULTI', 'EXEC') + begun);
  expect(run('GET n')).toBe('$5\r\n23000\r\n');
  expect(logged.join()).toContain('was truncated');
});
