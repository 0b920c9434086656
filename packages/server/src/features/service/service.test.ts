import { spawn, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { connectClient } from '../../../test/client.ts';
import { error, eventually } from '../../../test/scenario.ts';
import { temporaryDirectory } from '../../../test/temporary-files.ts';
import { createServer } from '../../index.ts';
import { redis } from '../../redis.ts';
import { MAX_WAITING } from './datagrams.ts';
import { createService } from './service.ts';

// Node cannot receive Unix datagrams. This prints each on a line, once its input has said to begin.
const RECEIVER = String.raw`
  use Socket; $| = 1; ($path = shift) =~ s/^@/\0/;
  socket(S, AF_UNIX, SOCK_DGRAM, 0) && bind(S, pack_sockaddr_un($path)) or die $!;
  print "bound\n"; <STDIN>;
  while (defined recv(S, $_, 65536, 0)) { s/\n/\\n/g; print "$_\n" }`;
const canReceive = process.platform !== 'win32' && spawnSync('perl', ['-e1']).status === 0;

async function receiver({ path = join(temporaryDirectory(), 's'), reading = true } = {}) {
  const child = spawn('perl', ['-e', RECEIVER, path], { stdio: ['pipe', 'pipe', 'inherit'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  let output = '';
  child.stdout.on('data', (chunk) => (output += chunk));
  await eventually(() => expect(output).toBe('bound\n'));
  const read = () => child.stdin.end('\n');
  if (reading) read();
  return { path, read, messages: () => output.split('\n').slice(1, -1) };
}

/** A server as the binary starts it, in surroundings of the test's own. */
async function serve(settings, surroundings = {}) {
  const dir = temporaryDirectory();
  const nowhere = join(dir, 'missing');
  const service = createService({
    env: {},
    syslogPath: nowhere,
    oomScorePath: nowhere,
    ...surroundings,
  });
  const logged = [];
  const server = await redis.start({
    ...service,
    config: redis.configure({ dir, save: [], bind: ['127.0.0.1'], ...settings }),
    anyPort: true,
    holdMs: 1,
    log: (line) => logged.push(line),
  });
  onTestFinished(() => server.close());
  service.ready();
  const client = await connectClient(server.port);
  onTestFinished(client.close);
  return { ...client, port: server.port, logged };
}

describe.skipIf(!canReceive)('datagrams', () => {
  const LOADING = 'STATUS=Redis is loading...\\n';
  const READY = 'Ready to accept connections';

  test('systemd hears of loading, readiness, a failed shutdown and the last one', async () => {
    const { path, messages } = await receiver();
    const dir = temporaryDirectory();
    const server = await serve({ supervised: 'systemd', dir }, { env: { NOTIFY_SOCKET: path } });
    expect(await server.send('INFO server')).toContain('process_supervised:systemd');
    mkdirSync(join(dir, 'dump.rdb'));
    await server.expectReply('SHUTDOWN SAVE', error('ERR'));
    server.write('SHUTDOWN');
    await eventually(() =>
      expect(messages()).toEqual([
        ...[LOADING, `STATUS=${READY}\\n`, 'READY=1\\n', 'STOPPING=1\\n'],
        'STATUS=Saving the final RDB snapshot\\n',
        "STATUS=Error trying to save the DB, can't exit.\\n",
        'STOPPING=1\\n',
      ]),
    );
  });

  test.skipIf(process.platform !== 'linux')(
    'auto finds an abstract name, and a replica tells of its sync',
    async () => {
      const { path, messages } = await receiver({ path: `@tiny-redis-${crypto.randomUUID()}` });
      const primary = await serve({ replDisklessSyncDelay: 0 });
      const replicaof = ['127.0.0.1', `${primary.port}`];
      await serve({ supervised: 'auto', replicaof }, { env: { NOTIFY_SOCKET: path } });
      await eventually(() =>
        expect(messages()).toEqual([
          LOADING,
          `STATUS=${READY} in read-only mode. Waiting for MASTER <-> REPLICA sync\\n`,
          'READY=1\\n',
          `STATUS=MASTER <-> REPLICA sync: Finished with success. ${READY} in read-write mode.\\n`,
        ]),
      );
    },
  );

  test('syslog gets each message with its facility, severity and name', async () => {
    const { path, messages } = await receiver();
    const settings = { syslogEnabled: true, syslogIdent: 'cache', syslogFacility: 'local3' };
    const { send } = await serve(settings, { syslogPath: path });
    await send(['EVAL', "redis.log(redis.LOG_VERBOSE, 'no') redis.log(3, 'a\\nb')", '0']);
    const heading = `[A-Z][a-z]{2} [ 1-3]\\d \\d\\d:\\d\\d:\\d\\d cache\\[${process.pid}\\]:`;
    await eventually(() =>
      expect(messages().slice(-2)).toEqual([
        expect.stringMatching(`^<157>${heading} ${READY}`),
        expect.stringMatching(`^<156>${heading} a\\\\x0ab$`),
      ]),
    );
  });

  test('a syslog that does not read holds nothing up, and later gets what waited', async () => {
    const { path, read, messages } = await receiver({ reading: false });
    const { send, logged } = await serve({ syslogEnabled: true, hz: 500 }, { syslogPath: path });
    await send(['EVAL', "for i = 1, 5000 do redis.log(3, 'n' .. i) end", '0']);
    expect(logged.filter((line) => line.includes('being lost'))).toHaveLength(1);
    read();
    await eventually(() => expect(messages().length).toBeGreaterThanOrEqual(MAX_WAITING));
    const numbers = messages().flatMap((message) => /: n(\d+)$/.exec(message)?.[1] ?? []);
    expect(numbers).toEqual(numbers.map((_, i) => `${i + 1}`));
  });
});

test.each([
  [{ syslogEnabled: true }, /Messages to syslog are being lost|Nothing will be sent to syslog/],
  [{ syslogEnabled: true, backend: 'node' }, /Nothing will be sent to syslog/],
  [{ supervised: 'systemd' }, /NOTIFY_SOCKET not found/],
  [{ supervised: 'upstart' }, /UPSTART_JOB not found/],
  [{ oomScoreAdj: 'yes' }, /Unable to read oom_score_adj/],
])('where %j cannot work, the server warns once and serves', async (settings, warning) => {
  const { logged, expectReply } = await serve(settings);
  await expectReply('PING', 'PONG');
  expect(logged.filter((line) => warning.test(line))).toHaveLength(1);
});

test('the OOM score follows the settings and the role', async () => {
  const oomScorePath = join(temporaryDirectory(), 'score');
  writeFileSync(oomScorePath, '100\n');
  const primary = await serve({});
  const settings = { oomScoreAdj: 'relative', oomScoreAdjValues: ['10', '20', '30'] };
  const { expectReply } = await serve(settings, { oomScorePath });
  const score = () => Number(readFileSync(oomScorePath, 'utf8'));
  expect(score()).toBe(110);
  await expectReply('CONFIG GET oom-score-adj', ['oom-score-adj', 'yes']);
  for (const [command, expected] of [
    [`REPLICAOF 127.0.0.1 ${primary.port}`, 120],
    ['CONFIG SET oom-score-adj absolute', 20],
    ['REPLICAOF NO ONE', 10],
    [['CONFIG', 'SET', 'oom-score-adj-values', '-2000 0 0'], -1000],
    ['CONFIG SET oom-score-adj no', 100],
  ]) {
    await expectReply(command, 'OK');
    expect(score()).toBe(expected);
  }
  rmSync(oomScorePath);
  await expectReply('CONFIG SET oom-score-adj yes', error('ERR CONFIG SET failed'));
  await expectReply('CONFIG GET oom-score-adj', ['oom-score-adj', 'no']);
});

test('an embedded server leaves its process alone', async () => {
  for (const options of [
    { syslogEnabled: true },
    { supervised: 'systemd' },
    { oomScoreAdj: 'yes' },
  ]) {
    await expect(createServer(options)).rejects.toThrow(
      `'${Object.keys(options)}' is for the binary`,
    );
  }
  const redis = await createServer({ supervised: 'auto', syslogIdent: 'x', oomScoreAdj: 'no' });
  onTestFinished(() => redis.close());
  expect(() => redis.call('CONFIG', 'SET', 'oom-score-adj', 'yes')).toThrow('is for the binary');
});
