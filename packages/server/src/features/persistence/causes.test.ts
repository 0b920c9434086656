import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { temporaryDirectory } from '../../../test/temporary-files.ts';
import { createServer } from '../../index.ts';

test('an embedded server, which has no log, says why its files failed', async () => {
  const dir = temporaryDirectory();
  const { call, close } = await createServer({ dir, save: '60 1', enableDebugCommand: 'yes' });
  onTestFinished(close);
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  expect(() => call('DEBUG', 'RELOAD', 'NOSAVE')).toThrow(/^ERR Error trying to load.*ENOENT/);
  writeFileSync(join(dir, 'appendonlydir'), '');
  expect(() => call('BGREWRITEAOF')).toThrow(/^ERR Can't execute.*(ENOTDIR|EEXIST)/);
  expect(warn).not.toHaveBeenCalled();
  // No reply tells of a failure in work that has had to wait.
  for (const command of ['MULTI', 'BGREWRITEAOF', 'EXEC']) call(command);
  await expect.poll(() => warn.mock.calls.join()).toMatch(/rewrite failed/);
  warn.mockClear();
  rmSync(dir, { recursive: true });
  expect(() => call('BGSAVE')).toThrow('ENOENT');
  expect(() => call('SET', 'a', '1')).toThrow(/^MISCONF.*ENOENT/);
  expect(warn).not.toHaveBeenCalled();
  mkdirSync(dir);
});
