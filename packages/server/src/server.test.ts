import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connectClient } from '../test/client.ts';
import { error } from '../test/scenario.ts';
import { temporaryDirectory } from '../test/temporary-files.ts';
import { connection, serverControl, strings } from './commands/index.ts';
import { defineFeature } from './core/feature.ts';
import { defineLazyFeature } from './core/lazy-feature.ts';
import { acl, transactions } from './features/index.ts';
import { redis } from './redis.ts';
import { defineServer } from './server.ts';

async function serve(features) {
  const kind = defineServer(features);
  const config = kind.configure({ bind: ['127.0.0.1'], dir: temporaryDirectory() });
  const server = await kind.start({ config, anyPort: true, log() {} });
  onTestFinished(() => server.close());
  return connectClient(server.port);
}

test('the core with the string commands alone serves GET and SET', async () => {
  // begin: docs/architecture.md
  const tiny = defineServer({ strings });
  const config = tiny.configure({ bind: ['127.0.0.1'] });
  const server = await tiny.start({ config, anyPort: true, log() {} });
  // end
  onTestFinished(() => server.close());
  const { expectReply } = await connectClient(server.port);
  await expectReply('SET name Ada', 'OK');
  await expectReply('GET name', 'Ada');
  await expectReply('LPUSH jobs a', error('ERR unknown command'));
  expect(() => tiny.configure({ appendonly: true })).toThrow('Unknown setting');
});

test('docs/architecture.md shows that code', () => {
  const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8');
  const [, code] = /begin: docs\S+\n([^]*?) *\/\/ end/.exec(read('server.test.ts'));
  expect(read('../../../docs/architecture.md')).toContain(code.replace(/^ {2}/gm, ''));
});

test.each(redis.features)(
  '$name works with no more than it says that it needs',
  async (feature) => {
    const { expectReply, send } = await serve({ feature, strings, serverControl });
    await expectReply('SET name Ada', 'OK');
    await expectReply('GET name', 'Ada');
    expect(String(await send('INFO everything'))).toContain('db0:keys=1');
  },
);

test.each(redis.features)('$name starts with nothing else', async (feature) => {
  const { expectReply } = await serve({ feature });
  await expectReply('NOSUCH', error('ERR unknown command'));
});

test('features are attached after their needs, once, however they are listed', () => {
  const make = (name, needs) => defineFeature({ name, needs, attach() {} });
  const z = make('z');
  const m = make('m', { z });
  const a = make('a', { m, z });
  const order = (features) => defineServer(features).features.map(({ name }) => name);
  for (const features of [{ a }, { a, m, z }, { z, a }]) {
    expect(order(features)).toEqual(['upkeep', 'z', 'm', 'a']);
  }
});

test('a lazy feature is known from the start, and loads once, at its first call', async () => {
  const load = vi.fn(() => ({ commands: { greet: ({ reply }) => reply.simple('hello') } }));
  const commands = [{ name: 'greet', summary: 'Greets.', since: '1.0.0', arity: 1 }];
  const lazy = defineLazyFeature({ name: 'greeting', group: 'server', commands, load });
  const { expectReply } = await serve({ lazy, acl, connection, serverControl, transactions });
  await expectReply('COMMAND LIST FILTERBY PATTERN gree*', ['greet']);
  await expectReply('ACL SETUSER guest +greet', 'OK');
  await expectReply('GREET twice', error('ERR wrong number of arguments'));
  await expectReply('MULTI', 'OK');
  await expectReply('GREET', 'QUEUED');
  expect(load).not.toHaveBeenCalled();
  await expectReply('EXEC', ['hello']);
  await expectReply('GREET', 'hello');
  expect(load).toHaveBeenCalledTimes(1);
});
