import { expect } from 'vitest';
import {
  arrayOf,
  bulk,
  error,
  eventually,
  exactError,
  map,
  mapWith,
  noSuchDatabase,
  scenario,
  status,
  syntaxError,
  unknownSubcommand,
  wrongArity,
} from '../../../test/scenario.ts';

function setFailed(name, reason) {
  return exactError(`ERR CONFIG SET failed (possibly related to argument '${name}') - ${reason}`);
}

scenario(
  'CONFIG GET maps names to values, each once',
  async ({ expectReply }) => {
    await expectReply('CONFIG GET hz', map({ hz: bulk('10') }));
    await expectReply(
      'CONFIG GET timeout databases nope timeout',
      map({ timeout: '0', databases: '16' }),
    );
    await expectReply('CONFIG GET nope', map({}));
  },
  { protocols: [2, 3] },
);

scenario('CONFIG GET takes globs, and ignores case', async ({ expectReply }) => {
  await expectReply(
    'CONFIG GET PROTO-MAX-* h? [h]z',
    map({ 'proto-max-bulk-len': '536870912', hz: '10' }),
  );
  await expectReply('CONFIG GET *', mapWith({ hz: '10', maxclients: /^\d+$/ }));
  await expectReply('CONFIG GET HZ', map({ HZ: '10' }));
});

scenario(
  'CONFIG SET changes several directives for all clients',
  async ({ expectReply, connect }) => {
    await expectReply('config set HZ 25 timeout 300 maxclients 50', 'OK');
    const other = await connect();
    await other.expectReply(
      'CONFIG GET hz timeout maxclients',
      map({ hz: '25', timeout: '300', maxclients: '50' }),
    );
  },
);

scenario('CONFIG SET applies all of its changes or none', async ({ expectReply }) => {
  await expectReply(
    'CONFIG SET hz 25 timeout x',
    setFailed('timeout', "argument couldn't be parsed into an integer"),
  );
  await expectReply(
    'CONFIG SET hz 25 nope 1',
    exactError("ERR Unknown option or number of arguments for CONFIG SET - 'nope'"),
  );
  await expectReply('CONFIG SET hz 25 hz 30', setFailed('hz', 'duplicate parameter'));
  await expectReply(
    'CONFIG SET hz x databases 4',
    setFailed('databases', "can't set immutable config"),
  );
  await expectReply('CONFIG SET hz 25 timeout', syntaxError);
  await expectReply('CONFIG GET hz', map({ hz: '10' }));
});

scenario('CONFIG SET states the range of a number', async ({ expectReply }) => {
  await expectReply(
    'CONFIG SET timeout -1',
    setFailed('timeout', 'argument must be between 0 and 2147483647 inclusive'),
  );
  await expectReply(
    'CONFIG SET maxclients 0',
    setFailed('maxclients', 'argument must be between 1 and 4294967295 inclusive'),
  );
  await expectReply(
    'CONFIG SET proto-max-bulk-len 1kb',
    error(/argument must be between 1048576 and \d+ inclusive$/),
  );
});

scenario('hz is clamped to between 1 and 500', async ({ expectReply }) => {
  await expectReply('CONFIG SET hz 0', 'OK');
  await expectReply('CONFIG GET hz', map({ hz: '1' }));
  await expectReply('CONFIG SET hz 9999', 'OK');
  await expectReply('CONFIG GET hz', map({ hz: '500' }));
});

scenario('a size takes decimal and binary units', async ({ expectReply }) => {
  for (const [size, bytes] of [
    ['2m', 2e6],
    ['2MB', 2 ** 21],
    ['3000k', 3e6],
    ['1gb', 2 ** 30],
    ['2000000b', 2e6],
  ]) {
    await expectReply(['CONFIG', 'SET', 'proto-max-bulk-len', size], 'OK');
    await expectReply(
      'CONFIG GET proto-max-bulk-len',
      map({ 'proto-max-bulk-len': String(bytes) }),
    );
  }
  await expectReply(
    'CONFIG SET proto-max-bulk-len 1.5gb',
    setFailed('proto-max-bulk-len', 'argument must be a memory value'),
  );
});

scenario(
  'databases sets how many there are',
  async ({ expectReply }) => {
    await expectReply('CONFIG GET databases', map({ databases: '2' }));
    await expectReply('SELECT 1', 'OK');
    await expectReply('SELECT 2', noSuchDatabase);
  },
  { fresh: true, config: { databases: 2 } },
);

scenario(
  'maxclients turns away the next client until one leaves',
  async ({ connect, info }) => {
    const second = await connect();
    await second.expectReply('PING', 'PONG');
    const third = await connect();
    await third.expectNext(exactError('ERR max number of clients reached'));
    await third.expectClose();
    expect(await info('stats')).toMatchObject({ rejected_connections: '1' });
    second.close();
    await eventually(async () => (await connect()).expectReply('PING', 'PONG'));
  },
  { fresh: true, config: { maxclients: 2 } },
);

scenario(
  'timeout closes an idle client and spares a busy one',
  async ({ expectReply, send, connect }) => {
    const idle = await connect();
    await eventually(async () => {
      await send('PING');
      return idle.socket.closed;
    });
    await idle.expectClose();
    await expectReply('PING', 'PONG');
  },
  { config: { timeout: 1 } },
);

scenario('a hidden directive answers to its name alone', async ({ expectReply }) => {
  await expectReply('CONFIG GET key-load-delay', map({ 'key-load-delay': '0' }));
  await expectReply('CONFIG GET key-load-*', map({}));
});

scenario('CONFIG explains itself, and refuses what it does not know', async ({ expectReply }) => {
  await expectReply('CONFIG HELP', arrayOf(status(/./)));
  await expectReply('CONFIG', wrongArity('config'));
  await expectReply('CONFIG GET', wrongArity('config|get'));
  await expectReply('CONFIG SET hz', wrongArity('config|set'));
  await expectReply('CONFIG nope', unknownSubcommand('CONFIG', 'nope'));
});
