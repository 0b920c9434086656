import { once } from 'node:events';
import { createServer } from 'node:net';
import { PassThrough } from 'node:stream';
import { stripVTControlCharacters } from 'node:util';
import { encode, RequestDecoder } from '@tiny-redis/resp';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseOptions } from '../options.ts';
import { Session } from '../session.ts';
import { Prompt } from './prompt.ts';

const CTRL_C = '\x03';
const DOCS = ['get', ['summary', 'Reads\x1b[2J.', 'arguments', [['name', 'key', 'type', 'key']]]];
const REPLIES = {
  COMMAND: encode(DOCS),
  BLPOP: '',
  FAIL: '-ERR \x1b]0;title\x07\r\n',
  SUBSCRIBE: Buffer.concat([encode(['subscribe', 'c', 1]), encode(['message', 'c', 'news'])]),
  MONITOR: '+OK\r\n+1.5 [0 lua] "GET"\r\n',
};

/** Starts a prompt on a scripted server, which says OK to whatever has no other reply. */
async function start({ replies = {}, env = {}, flags = [] } = {}) {
  const received = [];
  const sockets = [];
  const server = createServer((socket) => {
    const decoder = new RequestDecoder();
    sockets.push(socket.on('error', () => {}));
    socket.on('data', (chunk) => {
      for (const request of decoder.feed(chunk)) {
        const words = request.map((word) => Buffer.from(word).toString());
        if (words[0] !== 'COMMAND') received.push(words.join(' '));
        if (words[0] === 'DROP') socket.destroy();
        else socket.write({ ...REPLIES, ...replies }[words[0]] ?? '+OK\r\n');
      }
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();

  let raw = '';
  const input = new PassThrough();
  const output = Object.assign(new PassThrough(), { isTTY: true, columns: 80 });
  output.on('data', (chunk) => (raw += chunk));
  const session = new Session(parseOptions(['-p', String(port), ...flags]));
  await session.connect();
  const terminal = { input, output, screen: output, env: { TINY_REDIS_CLI_HISTFILE: '', ...env } };
  const done = new Prompt(session, terminal).run();
  onTestFinished(async () => {
    input.end();
    await done;
    server.close();
  });

  let seen = 0;
  /** Waits for text that comes after whatever was last waited for. */
  const see = (text) =>
    vi.waitFor(
      () => {
        const fresh = stripVTControlCharacters(raw).slice(seen);
        expect(fresh).toContain(text);
        seen += fresh.indexOf(text) + text.length;
      },
      { timeout: 10_000, interval: 5 },
    );
  await see(`${port}> `);
  return { port, received, sockets, done, see, type: (keys) => input.write(keys), raw: () => raw };
}

test('a paste runs in order, each line at its own prompt', async () => {
  const { type, see, received, done } = await start();
  type('SELECT 2\r\nMULTI\n2 SET "\\x41" é\rGET "open\rquit\rPING\r');
  for (const text of ['[2]> MULTI', '[2](TX)> 2 SET', 'Invalid argument(s)']) await see(text);
  await done;
  expect(received).toEqual(['SELECT 2', 'MULTI', 'SET A é', 'SET A é']);
});

test('Ctrl-C leaves a blocking command, and drops the lines behind it', async () => {
  const { type, see, received } = await start();
  type('SELECT 1\rBLPOP q 0\rDEL q\r');
  await vi.waitFor(() => expect(received).toContain('BLPOP q 0'));
  type(`${CTRL_C}PING\r`);
  await see('PING\r\nOK');
  expect(received).toEqual(['SELECT 1', 'BLPOP q 0', 'SELECT 1', 'PING']);
});

test.each([
  ['SUBSCRIBE c', '"news"'],
  ['MONITOR', '[0 lua]'],
])('%s survives a lost connection, and ends with Ctrl-C', async (command, news) => {
  const { type, see, sockets, received, port } = await start();
  type(`${command}\r`);
  await see(news);
  sockets[0].destroy();
  await see('Reconnected');
  type(`${CTRL_C}PING\r`);
  await see(`${port}> PING\r\nOK`);
  expect(received.map((line) => line.toLowerCase())).toEqual(
    [command, command, 'PING'].map((line) => line.toLowerCase()),
  );
});

test('nothing is sent twice, nor is the rest of a lost transaction', async () => {
  const { type, see, received } = await start();
  type('MULTI\rDROP\rDEL k\rEXEC\r');
  await see('not connected> ');
  type('PING\r');
  await see('OK');
  expect(received).toEqual(['MULTI', 'DROP', 'PING']);
});

test('connect moves to another server', async () => {
  const [first, second] = [await start(), await start()];
  first.type(`connect 127.0.0.1 x\rconnect 127.0.0.1 ${second.port}\rPING\r`);
  await first.see('Usage: connect');
  await first.see(`${second.port}> PING\r\nOK`);
  expect([first.received, second.received]).toEqual([[], ['PING']]);
});

test('the up arrow passes over a password', async () => {
  const { type, done, received } = await start();
  type('PING\rAUTH pw\r\x1b[A\rquit\r');
  await done;
  expect(received).toEqual(['PING', 'AUTH pw', 'PING']);
});

test('hints and help come from the server, whose control bytes are spelled out', async () => {
  const { type, see, raw } = await start();
  type('g');
  type('\t');
  await see('key');
  type(`${CTRL_C}help get\rFAIL\r`);
  await see('Reads\\x1b[2J.');
  await see('ERR \\x1b]0;title');
  expect(raw()).toContain('\x1b[2mkey');
  expect(raw()).toContain('\x1b[31m(error)');
});

test('it works without COMMAND DOCS, and without colour', async () => {
  const { type, see, raw } = await start({
    replies: { COMMAND: '-NOPERM no\r\n' },
    env: { NO_COLOR: '1' },
  });
  type('help get\rFAIL\r');
  await see('help is unavailable');
  await see('(error)');
  expect(raw()).not.toContain('\x1b[31m');
});

test('with -c, the prompt moves to the node that a redirect names', async () => {
  const owner = await start();
  const replies = { GET: `-MOVED 7629 127.0.0.1:${owner.port}\r\n` };
  const { type, see } = await start({ replies, flags: ['-c'] });
  type('MULTI\rGET k\r');
  await see(`-> Redirected to slot [7629] located at 127.0.0.1:${owner.port}`);
  await see(`${owner.port}(TX)> `);
  expect(owner.received).toEqual(['MULTI', 'GET k']);
});
