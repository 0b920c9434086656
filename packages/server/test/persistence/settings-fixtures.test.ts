import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { error } from '../matchers.ts';
import { fieldsOf } from '../reply.ts';
import { OURS, startOn, temporaryDirectory } from './server-process.ts';

function copyOf(name, dir) {
  copyFileSync(new URL(`./settings-fixtures/${name}`, import.meta.url), join(dir, name));
  return join(dir, name);
}

const MAY = {
  app: ['SET app:1 v', 'GET shared:1', 'HSET app:1 f v', 'CLIENT ID'],
  ops: ['FLUSHALL', 'CONFIG GET save', 'PUBLISH any thing'],
  split: ['GET a:1', 'SET b:1 v'],
  retired: [],
};
const MAY_NOT = {
  app: ['SET shared:1 v', 'GET other', 'HDEL app:1 f', 'FLUSHALL', 'CLIENT LIST', 'PUBLISH x y'],
  ops: ['DEBUG SLEEP 0', 'CONFIG SET save 1'],
  split: ['SET a:1 v', 'GET b:1'],
  retired: ['GET k'],
};

async function expectUsers(client) {
  await client.expectReply('ACL USERS', ['app', 'default', 'ops', 'retired', 'split']);
  for (const user of Object.keys(MAY)) {
    for (const command of [...MAY[user], ...MAY_NOT[user]]) {
      const verdict = await client.send(`ACL DRYRUN ${user} ${command}`);
      expect(verdict === 'OK', `${user}: ${command}`).toBe(MAY[user].includes(command));
    }
  }
  expect(fieldsOf(await client.send('ACL GETUSER app')).channels).toBe('&news.*');
  for (const login of ['app wrong', 'retired any']) {
    await client.expectReply(`AUTH ${login}`, error('WRONGPASS'));
  }
  for (const login of ['app secret', 'split one', 'split two', 'ops any']) {
    await client.expectReply(`AUTH ${login}`, 'OK');
  }
}

test('a configuration that bb6d889 rewrote means the same', async () => {
  const dir = temporaryDirectory();
  // Without its own `save`, the command line's would hide the file's.
  const { client } = await startOn([...OURS, copyOf('bb6d889.conf', dir)], dir, {
    save: undefined,
  });
  const expected = {
    timeout: '300',
    databases: '4',
    'client-output-buffer-limit':
      'normal 0 0 0 slave 268435456 67108864 60 pubsub 16777216 4194304 30',
    'hash-max-listpack-entries': '77',
    'notify-keyspace-events': 'AKE',
    save: '900 1 60 500',
    appendfsync: 'always',
    maxmemory: '67108864',
    'maxmemory-policy': 'allkeys-lru',
    'latency-tracking-info-percentiles': '50 99.5',
    masterauth: 'two words "quoted"',
  };
  const settings = await client.send(['CONFIG', 'GET', ...Object.keys(expected)]);
  expect(fieldsOf(settings)).toEqual(expected);
  await expectUsers(client);
});

test('an ACL file that bb6d889 saved means the same', async () => {
  const dir = temporaryDirectory();
  const { client } = await startOn(OURS, dir, { aclfile: copyOf('bb6d889.acl', dir) });
  await expectUsers(client);
});
