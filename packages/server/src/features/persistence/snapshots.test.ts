import { mkdirSync, readdirSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  between,
  error,
  eventually,
  exactError,
  scenario,
  syntaxError,
} from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

const ZEROS = '0'.repeat(40);
const LIBRARY = "#!lua name=kept\nredis.register_function('one', function() return 1 end)";
const fresh = { fresh: true };

function saved(info, status = 'ok') {
  const fields = { rdb_bgsave_in_progress: '0', rdb_last_bgsave_status: status };
  return eventually(async () => void expect(await info('persistence')).toMatchObject(fields));
}

async function folderOf(send) {
  return (await send('CONFIG GET dir'))[1];
}

async function storeEachType(send) {
  for (const command of [
    'SET text hello EX 1000',
    'RPUSH list a 1 b',
    'SADD numbers 1 2 3',
    'SADD words a b',
    'ZADD scores 1.5 a -inf b',
    'HSET hash f v n 1',
    'XADD stream 1-1 f v g w',
    'XADD stream 2-0 f x',
    'SELECT 3',
    'SET other 12',
    'SELECT 0',
  ]) {
    await send(command);
  }
}

scenario('DEBUG DIGEST gives the same fingerprint on any server', async ({ send, expectReply }) => {
  await expectReply('DEBUG DIGEST', ZEROS);
  await storeEachType(send);
  await expectReply('DEBUG DIGEST', '50eb32636f4bff9f9cedb6fe134bc51aae7ada0a');
  await expectReply('DEBUG DIGEST-VALUE text missing', [
    'd037c4eb8a8b36b602fbced4000daeab0714c1e3',
    ZEROS,
  ]);
});

scenario(
  'DEBUG RELOAD keeps every type, expiry times and functions',
  async ({ send, expectReply, info }) => {
    await storeEachType(send);
    await send(['FUNCTION', 'LOAD', LIBRARY]);
    const digest = await send('DEBUG DIGEST');
    await expectReply('DEBUG RELOAD', 'OK');
    await expectReply('DEBUG DIGEST', digest);
    await expectReply('TTL text', between(900, 1000));
    await expectReply('FCALL one 0', 1);
    expect(await info('persistence')).toMatchObject({
      rdb_changes_since_last_save: '0',
      rdb_last_load_keys_loaded: '8',
    });
  },
  fresh,
);

scenario('DEBUG RELOAD can merge the file into memory', async ({ send, expectReply }) => {
  await send('SET a saved');
  await expectReply('SAVE', 'OK');
  await send('MSET a changed b new');
  await expectReply('DEBUG RELOAD NOSAVE NOFLUSH MERGE', 'OK');
  await expectReply('MGET a b', ['saved', 'new']);
  await expectReply('DEBUG RELOAD NOSAVE', 'OK');
  await expectReply('MGET a b', ['saved', null]);
  await expectReply('DEBUG RELOAD SOON', error('ERR DEBUG RELOAD only supports'));
});

scenario(
  'BGSAVE writes its instant, and later changes stay unsaved',
  async ({ send, write, expectNext, expectReply, info }) => {
    await expectReply('BGSAVE NOW', syntaxError);
    await send('SET a before');
    write('BGSAVE', 'SET a after', 'BGSAVE SCHEDULE', 'SAVE');
    await expectNext('Background saving started');
    await expectNext('OK');
    await expectNext(exactError('ERR Background save already in progress'));
    await expectNext(exactError('ERR Background save already in progress'));
    await saved(info);
    const fields = await info('persistence');
    expect(fields).toMatchObject({ rdb_changes_since_last_save: '1', rdb_saves: '1' });
    await expectReply('LASTSAVE', Number(fields.rdb_last_save_time));
    expect(readdirSync(await folderOf(send))).toEqual(['dump.rdb']);
    await send('DEBUG RELOAD NOSAVE');
    await expectReply('GET a', 'before');
  },
  fresh,
);

scenario(
  'BGSAVE in a transaction waits for all of it',
  async ({ send, expectReply, info }) => {
    for (const command of ['MULTI', 'BGSAVE', 'SET a 1']) await send(command);
    await expectReply('EXEC', ['Background saving scheduled', 'OK']);
    await eventually(async () => (await info('persistence')).rdb_changes_since_last_save === '0');
    await send('DEBUG RELOAD NOSAVE');
    await expectReply('GET a', '1');
  },
  fresh,
);

scenario(
  'a save rule fires by itself, and FLUSHALL saves at once',
  async ({ send, expectReply, info }) => {
    await expectReply('CONFIG GET save', ['save', '900 1 1 2']);
    await send('MSET a 1 b 2');
    await eventually(async () => (await info('persistence')).rdb_changes_since_last_save === '0');
    await send('DEBUG RELOAD NOSAVE');
    await expectReply('DBSIZE', 2);
    await send('FLUSHALL');
    await send('DEBUG RELOAD NOSAVE');
    await expectReply('DBSIZE', 0);
  },
  { fresh: true, config: { save: '900 1 1 2' } },
);

scenario('the snapshot settings refuse what is not valid', async ({ expectReply }) => {
  for (const [name, value, reason] of [
    ['save', '60', /Invalid save parameters/],
    ['save', '0 1', /Invalid save parameters/],
    ['save', '60 -1', /Invalid save parameters/],
    ['dbfilename', '../x.rdb', /just a filename/],
    ['shutdown-on-sigterm', 'save nosave', /simultaneously/],
    ['shutdown-on-sigint', 'later', /one of the following/],
  ]) {
    await expectReply(['CONFIG', 'SET', name, value], error(reason));
  }
});

scenario(
  'while saves fail, writes and shutdowns are refused',
  async ({ send, expectReply, info, write, expectClose }) => {
    const path = join(await folderOf(send), 'dump.rdb');
    mkdirSync(path);
    await send('SET a 1');
    await send('BGSAVE');
    await saved(info, 'err');
    for (const command of ['SET a 2', 'PING']) await expectReply(command, error('MISCONF'));
    await expectReply(['EVAL', "return redis.call('del', 'a')", '0'], error('MISCONF'));
    await expectReply('GET a', '1');
    await expectReply('SHUTDOWN', exactError('ERR Errors trying to SHUTDOWN. Check logs.'));
    await send('CONFIG SET stop-writes-on-bgsave-error no');
    await expectReply('SET a 2', 'OK');
    await send('CONFIG SET stop-writes-on-bgsave-error yes');
    await expectReply('SET a 3', error('MISCONF'));

    rmdirSync(path);
    await expectReply('SAVE', 'OK');
    await expectReply('SET a 3', 'OK');
    await send('CONFIG SET dbfilename blocked');
    mkdirSync(join(path, '../blocked'));
    write('SHUTDOWN FORCE');
    await expectClose();
  },
  { fresh: true, config: { save: '900 1' } },
);

test('DEBUG RELOAD propagates nothing', () => {
  const { run, effects } = openSession({ enableDebugCommand: 'yes' });
  expect(run('SET a 1', 'DEBUG RELOAD')).toBe('+OK\r\n+OK\r\n');
  expect(effects()).toEqual(['SELECT 0', 'SET a 1']);
});

test('FLUSHALL drops a running save, whose file would bring the keys back', async () => {
  const { run, core } = openSession();
  run('SET a 1', 'BGSAVE', 'FLUSHALL');
  expect(run('INFO persistence')).toMatch(/rdb_bgsave_in_progress:0[^]*bgsave_status:ok/);
  await eventually(() => expect(readdirSync(core.config.values.dir)).toEqual([]));
});

test('a delayed shutdown can be aborted, and goes on once nothing delays it', () => {
  const { run, core } = openSession();
  const { lifecycle, cron } = core;
  const shutdown = { options: [], timeoutMs: 60_000 };
  let behind = true;
  lifecycle.delays.add(() => behind);
  lifecycle.shutDown(shutdown);
  expect(run('SHUTDOWN ABORT', 'SHUTDOWN ABORT')).toBe('+OK\r\n-ERR No shutdown in progress.\r\n');
  lifecycle.shutDown(shutdown);
  cron.tick();
  expect(lifecycle.stopped).toBe(false);
  behind = false;
  cron.tick();
  expect(lifecycle.stopped).toBe(true);
});
