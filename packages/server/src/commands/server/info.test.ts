import { expect } from 'vitest';
import {
  encodeCommand,
  error,
  eventually,
  notAnInteger,
  scenario,
  verbatim,
  wrongArity,
} from '../../../test/scenario.ts';

const headings = (text) => [...text.matchAll(/^# (\w+)$/gm)].map(([, name]) => name);

scenario(
  'INFO is text: headings, fields, and a blank line between sections',
  async ({ expectReply }) => {
    await expectReply('INFO', verbatim(/^(# \w+\r\n([^\s:]+:.*\r\n)*(\r\n(?=#)|$))+$/));
    await expectReply('INFO keyspace', verbatim('# Keyspace\r\n'));
    await expectReply('INFO nope', verbatim(''));
  },
  { protocols: [2, 3] },
);

scenario('INFO gives the sections asked for, once each and in its own order', async ({ send }) => {
  expect(headings(await send('INFO keyspace nope SERVER server'))).toEqual(['Server', 'Keyspace']);
  const usual = headings(await send('INFO'));
  expect(usual).toEqual(
    expect.arrayContaining([
      'Server',
      'Clients',
      'Memory',
      'Persistence',
      'Stats',
      'Replication',
      'CPU',
      'Keyspace',
    ]),
  );
  expect(usual).not.toContain('Commandstats');
  expect(headings(await send('INFO default'))).toEqual(usual);
  for (const sections of ['all', 'everything', 'default commandstats']) {
    expect(headings(await send(`INFO ${sections}`))).toEqual(
      expect.arrayContaining([...usual, 'Commandstats']),
    );
  }
});

scenario(
  'INFO has what clients read when they connect',
  async ({ info, server }) => {
    expect(await info()).toMatchObject({
      redis_version: expect.stringMatching(/^\d+\.\d+\.\d+$/),
      redis_mode: 'standalone',
      multiplexing_api: expect.stringMatching(/^(epoll|kqueue|poll|select|node)$/),
      process_id: expect.stringMatching(/^[1-9]\d*$/),
      run_id: expect.stringMatching(/^[0-9a-f]{40}$/),
      tcp_port: String(server.port),
      uptime_in_seconds: expect.stringMatching(/^\d+$/),
      configured_hz: '20',
      loading: '0',
      role: 'master',
      cluster_enabled: '0',
      used_cpu_user: expect.stringMatching(/^\d+\.\d{6}$/),
    });
  },
  { config: { hz: 20 } },
);

scenario('INFO keyspace lists the databases that hold keys', async ({ send, info }) => {
  for (const command of ['MSET a 1 b 2', 'SET c 3 EX 100', 'SELECT 11', 'SET d 4'])
    await send(command);
  expect(await info('keyspace')).toEqual({
    db0: expect.stringMatching(/^keys=3,expires=1,avg_ttl=\d+(,subexpiry=0)?$/),
    db11: expect.stringMatching(/^keys=1,expires=0,avg_ttl=0(,subexpiry=0)?$/),
  });
});

scenario(
  'INFO counts clients as they come and go',
  async ({ connect, info }) => {
    const other = await connect();
    await other.expectReply('PING', 'PONG');
    expect(await info()).toMatchObject({ connected_clients: '2', total_connections_received: '2' });
    other.close();
    await eventually(async () => (await info('clients')).connected_clients === '1');
  },
  { fresh: true },
);

scenario(
  'INFO stats counts commands, bytes, and the hits and misses of reads',
  async ({ send, info }) => {
    const commands = ['SET a 1', 'GET a', 'MGET a b c', 'INCR n', 'EXISTS a'];
    for (const command of commands) await send(command);
    const stats = await info('stats');
    expect(stats).toMatchObject({
      total_commands_processed: '5',
      keyspace_hits: '3',
      keyspace_misses: '2',
      total_net_input_bytes: String(
        [...commands, 'INFO stats'].map((each) => encodeCommand(each)).join('').length,
      ),
      total_net_output_bytes: '41',
    });
    await eventually(async () => Number((await info('stats')).instantaneous_ops_per_sec) > 0);
  },
  { fresh: true },
);

scenario(
  'INFO tells calls that failed from calls that were refused',
  async ({ expectReply, send, info }) => {
    await expectReply('SET k word', 'OK');
    await expectReply('INCR n', 1);
    await expectReply('INCR k', notAnInteger);
    await expectReply('INCR', wrongArity('incr'));
    await expectReply('NOPE', error('ERR unknown command'));
    await expectReply('HELLO 9', error('NOPROTO'));
    await send('CLIENT ID');
    const stats = await info('commandstats', 'errorstats', 'stats');
    expect(stats.cmdstat_incr).toMatch(
      /^calls=2,usec=\d+,usec_per_call=\d+\.\d\d,rejected_calls=1,failed_calls=1($|,slowlog)/,
    );
    expect(stats['cmdstat_client|id']).toMatch(/^calls=1,/);
    expect(stats).not.toHaveProperty('cmdstat_get');
    expect(stats).toMatchObject({
      errorstat_ERR: 'count=3',
      errorstat_NOPROTO: 'count=1',
      total_error_replies: '4',
    });
  },
  { fresh: true },
);

scenario(
  'used_memory follows the data, and its peak stays',
  async ({ expectReply, info }) => {
    const megabytes = async (field) => Number((await info('memory'))[field]) / 1e6;
    const empty = await megabytes('used_memory');
    await expectReply('SETRANGE k 20000000 x', 20_000_001);
    expect(await megabytes('used_memory')).toBeGreaterThan(empty + 19);
    await expectReply('DEL k', 1);
    await eventually(async () => (await megabytes('used_memory')) < empty + 5);
    expect(await megabytes('used_memory_peak')).toBeGreaterThan(empty + 19);
    expect((await info('memory')).used_memory_peak_human).toMatch(/^\d+\.\d\dM$/);
  },
  { fresh: true },
);
