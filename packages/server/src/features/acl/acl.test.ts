import { expect } from 'vitest';
import {
  anything,
  arrayOf,
  error,
  eventually,
  exactError,
  fieldsOf,
  mapWith,
  scenario,
} from '../../../test/scenario.ts';

const fresh = { fresh: true };
const NOPERM = error('NOPERM');

async function logIn({ send, connect }, rules: string, name = 'ann') {
  await send(`ACL SETUSER ${name} on >pw ${rules}`);
  const client = await connect();
  await client.expectReply(`AUTH ${name} pw`, 'OK');
  return client;
}

scenario(
  'requirepass keeps out all but those who log in or were in already',
  async ({ expectReply, connect, info }) => {
    await expectReply('AUTH x', error('ERR AUTH <password> called without any password'));
    await expectReply('CONFIG SET requirepass sesame', 'OK');
    await expectReply('PING', 'PONG');
    const late = await connect();
    await late.expectReply('GET a', exactError('NOAUTH Authentication required.'));
    await late.expectReply('HELLO 3', error('NOAUTH HELLO must be called'));
    await late.expectReply('AUTH wrong', error('WRONGPASS'));
    await late.expectReply('HELLO 2 AUTH default wrong SETNAME x', error('WRONGPASS'));
    await late.expectReply('AUTH a b c', error('ERR syntax error'));
    await late.expectReply('AUTH sesame', 'OK');
    await late.expectReply('CLIENT GETNAME', null);
    await late.expectReply('RESET', 'RESET');
    await late.expectReply('PING', error('NOAUTH'));
    await expectReply(['CONFIG', 'SET', 'requirepass', ''], 'OK');
    await late.expectReply('PING', 'PONG');
    await expectReply('ACL SETUSER default >again', 'OK');
    await late.expectReply('PING', error('NOAUTH'));
    await late.expectReply('HELLO 2 AUTH default again', mapWith({ proto: 2 }));
    await late.expectReply('ACL WHOAMI', 'default');
    expect((await info('errorstats')).errorstat_WRONGPASS).toBe('count=2');
  },
  fresh,
);

scenario(
  'a request has to fit one selector whole',
  async (context) => {
    const ann = await logIn(
      context,
      '+@string -append +select|1 +config|get %R~r* %W~w* ~b* (+lpush +publish ~l* &news.*)',
    );
    for (const line of [
      'GET r',
      'SET w 1',
      'INCR b',
      'STRLEN w',
      'SELECT 1',
      'CONFIG GET port',
      'LPUSH l a',
      'PUBLISH news.a x',
    ]) {
      await ann.expectReply(line, anything);
    }
    for (const line of [
      'GET w',
      'SET r 1',
      'SET w 1 GET',
      'MGET r x',
      'APPEND b x',
      'SELECT 0',
      'CONFIG RESETSTAT',
      'LPUSH b a',
      'GET l',
      'PUBLISH other x',
    ]) {
      await ann.expectReply(line, NOPERM);
    }
    await context.expectReply('ACL DRYRUN ann GET r', 'OK');
    await context.expectReply('ACL DRYRUN ann LPUSH b a', /no permissions to access the 'b' key$/);
    await context.expectReply(
      'ACL SETUSER ann +append +nothing',
      error("ERR Error in ACL SETUSER modifier '+nothing'"),
    );
    await ann.expectReply('APPEND b x', NOPERM);
  },
  fresh,
);

scenario(
  'rights hold in transactions, scripts and SORT',
  async (context) => {
    const ann = await logIn(context, '+@all ~a*');
    await ann.expectReply(
      ['EVAL', "return redis.call('get', 'b')", '0'],
      error(/ERR .*(ACL failure|can't access)/),
    );
    await ann.expectReply(
      ['EVAL', "return {redis.acl_check_cmd('get', 'a'), redis.acl_check_cmd('get', 'c')}", '0'],
      [1, null],
    );
    await context.expectReply('ACL LOG', [
      mapWith({ context: 'lua', object: 'b', username: 'ann' }),
    ]);
    await ann.expectReply('SORT a BY nosort', []);
    await ann.expectReply('SORT a BY a*', error('ERR BY option of SORT denied'));
    await ann.expectReply('SORT_RO a GET a*', error('ERR GET option of SORT denied'));
    await ann.expectReply('SORT a STORE b', NOPERM);
    await ann.send('MULTI');
    await ann.expectReply('GET b', NOPERM);
    await ann.expectReply('EXEC', error('EXECABORT'));
    await ann.send('MULTI');
    await ann.send('SET a 1');
    await context.send('ACL SETUSER ann resetkeys');
    // Redis 8.8 lets it run.
    if (!context.isOurs && context.byVersion({ '6.2': false, '8.0': true })) return;
    await ann.expectReply('EXEC', [error(/^NOPERM ACLs rules changed .* the specified keys$/)]);
  },
  fresh,
);

scenario(
  'a blocked command is judged again when it wakes',
  async (context) => {
    const ann = await logIn(context, '+@all ~*');
    ann.write('BLPOP jobs 0');
    await eventually(async () => expect((await context.info('clients')).blocked_clients).toBe('1'));
    await context.send('ACL SETUSER ann resetkeys');
    await context.send('RPUSH jobs a');
    await ann.expectNext(exactError('NOPERM No permissions to access a key'));
    await context.expectReply('LLEN jobs', 1);
  },
  { ...fresh, since: '7.2' },
);

scenario(
  'losing a channel or the user ends the connection',
  async (context) => {
    const [stays, goes] = [await logIn(context, '+@all &a &b*'), await logIn(context, '')];
    await goes.expectReply('PSUBSCRIBE bb*', NOPERM);
    await stays.send('SUBSCRIBE a');
    await goes.send('PSUBSCRIBE b*');
    await context.send('ACL SETUSER ann resetchannels &a');
    await goes.expectClose();
    await stays.expectReply('PING', ['pong', '']);
    const own = await logIn(context, '');
    await own.expectReply('ACL DELUSER ann nobody', 1);
    await own.expectClose();
    await stays.expectClose();
    await context.expectReply(
      'ACL DELUSER default',
      error("ERR The 'default' user cannot be removed"),
    );
  },
  fresh,
);

scenario(
  'users are described by the rules that count',
  async ({ expectReply }) => {
    await expectReply(
      'ACL SETUSER c on nopass %R~a %W~a %w~b &c +GET +config|get -config (+get ~x) +@HASH',
      'OK',
    );
    await expectReply('ACL LIST', [
      'user c on nopass sanitize-payload ~a %W~b resetchannels &c -@all +get -config +@hash (~x resetchannels -@all +get)',
      'user default on nopass sanitize-payload ~* &* +@all',
    ]);
    await expectReply(
      'ACL GETUSER c',
      mapWith({ keys: '~a %W~b', selectors: [mapWith({ commands: '-@all +get' })] }),
    );
    await expectReply('ACL USERS', ['c', 'default']);
    await expectReply('ACL CAT hyperloglog', arrayOf(/^pf/));
    await expectReply('ACL GENPASS', /^[0-9a-f]{64}$/);
    await expectReply('ACL GENPASS 5', /^[0-9a-f]{2}$/);
  },
  { ...fresh, since: '7.2', protocols: [2, 3] },
);

scenario(
  'the log groups like denials and keeps the newest',
  async (context) => {
    const ann = await logIn(context, '+get');
    for (const line of ['PING', 'GET a', 'GET b', 'GET a']) await ann.expectReply(line, NOPERM);
    await context.expectReply('ACL LOG', [
      mapWith({ object: 'a', count: 2, reason: 'key' }),
      mapWith({ object: 'b', count: 1 }),
    ]);
    const [entry] = await context.send('ACL LOG 1');
    expect(fieldsOf(entry)['client-info']).toContain('cmd=get user=ann');
    expect((await context.info('stats')).acl_access_denied_key).toBe(
      context.byVersion({ '7.0': undefined, '7.2': '3' }),
    );
    await context.send('ACL LOG RESET');
    await context.expectReply('ACL LOG', []);
  },
  { ...fresh, config: { 'acllog-max-len': 2 } },
);

scenario(
  'DEBUG is refused when it is queued',
  async ({ expectReply }) => {
    await expectReply('MULTI', 'OK');
    await expectReply('DEBUG JMAP', error('ERR DEBUG command not allowed'));
    await expectReply('EXEC', error('EXECABORT'));
  },
  { ...fresh, config: { 'enable-debug-command': 'no' } },
);
