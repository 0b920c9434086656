import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { eventually } from '../../../test/eventually.ts';
import { openSession } from '../../../test/session.ts';

const disk = vi.hoisted(() => ({ failing: undefined, code: undefined }));

vi.mock('node:fs', async (original) => {
  const fs = await original();
  const fault = () => Object.assign(new Error(`${disk.code}: mocked`), { code: disk.code });
  const mocks = ['write', 'fsync'].flatMap((name) => {
    const later = (...args) => (disk.failing === name ? args.at(-1)(fault()) : fs[name](...args));
    // These tell `promisify` the names of the results.
    for (const key of Object.getOwnPropertySymbols(fs[name])) later[key] = fs[name][key];
    function now(...args) {
      if (disk.failing === name) throw fault();
      return fs[`${name}Sync`](...args);
    }
    return [
      [name, later],
      [`${name}Sync`, now],
    ];
  });
  return { ...fs, ...Object.fromEntries(mocks) };
});

test.each([
  ['write', 'ENOSPC'],
  ['fsync', 'EIO'],
])('a %s that fails with %s loses nothing, and the server recovers', async (failing, code) => {
  const { core, run, logged } = openSession({ save: [{ seconds: 3600, changes: 1000 }] });
  const { dir } = core.config.values;
  const until = (field) =>
    eventually(() => {
      core.turn.run();
      return run('INFO persistence').includes(field);
    });
  run('SET a 1', 'SAVE', 'SET a 2');
  const good = readFileSync(join(dir, 'dump.rdb'));

  Object.assign(disk, { failing, code });
  onTestFinished(() => void (disk.failing = undefined));
  expect(run('SAVE')).toMatch(new RegExp(`^-ERR Could not save .*dump.rdb: ${code}`));
  expect(run('BGSAVE')).toBe('+Background saving started\r\n');
  await until('rdb_last_bgsave_status:err');
  expect(run('SET a 3')).toMatch(/^-MISCONF/);
  expect(run('SHUTDOWN')).toMatch(/^-ERR Errors trying to SHUTDOWN/);
  core.lifecycle.request('SIGTERM', { options: [], timeoutMs: 0 });
  core.cron.tick();
  expect(core.lifecycle).toMatchObject({ stopped: false, pending: false });
  expect(logged.join('\n')).toContain(code);
  await eventually(() => expect(readdirSync(dir)).toEqual(['dump.rdb']));
  expect(readFileSync(join(dir, 'dump.rdb'))).toEqual(good);

  disk.failing = undefined;
  core.cron.tick();
  expect(run('INFO persistence')).toContain('rdb_bgsave_in_progress:0');
  // No rule is met, but once the retry delay has passed it tries again all the same.
  const { elapsed } = core.clock;
  const measure = vi.spyOn(core.clock, 'measure');
  measure.mockImplementation(() => void (core.clock.elapsed = elapsed + 6000));
  core.cron.tick();
  measure.mockRestore();
  await until('rdb_last_bgsave_status:ok');
  expect(run('SET a 3')).toBe('+OK\r\n');
  expect(readFileSync(join(dir, 'dump.rdb'))).not.toEqual(good);
});
