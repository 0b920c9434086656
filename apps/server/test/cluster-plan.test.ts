import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { planCluster } from '../src/cluster/plan.ts';
import { temporaryDirectory } from './running-binary.ts';

const plan = (line, ...more) => planCluster([...line.split(' ').filter(Boolean), ...more]);

/** A folder for each entry, with a `nodes.conf` whose own line ends so. */
function saved(nodes) {
  const dir = temporaryDirectory();
  for (const [port, end] of Object.entries(nodes)) {
    mkdirSync(join(dir, port));
    writeFileSync(join(dir, port, 'nodes.conf'), `id :${port}@1 myself,${end}\n`);
  }
  return dir;
}

test('by default, three primaries from port 7000 keep no files', () => {
  const { nodes, primaries, dir } = plan('');
  expect(nodes.map(({ port }) => port)).toEqual([7000, 7001, 7002]);
  expect([primaries, dir, nodes[0].settings.dir]).toEqual([3, undefined, undefined]);
});

test('every node gets the settings, and ports and a folder of its own', () => {
  const dir = temporaryDirectory();
  const ports = '--port 6000 --tls-port 6100 --cluster-port 6200 --cluster-announce-port 6300';
  const others = '--http-port auto --maxmemory 1kb --requirepass secret --aclfile users.acl';
  const { nodes } = plan(`--Primaries=2 --replicas 1 ${ports} ${others} --dir`, dir);
  expect(nodes).toHaveLength(4);
  expect(nodes[3].settings).toMatchObject({
    port: 6003,
    tlsPort: 6103,
    clusterPort: 6203,
    clusterAnnouncePort: 6303,
    httpPort: 'auto',
    maxmemory: 1024,
    masterauth: 'secret',
    aclfile: join(dir, 'users.acl'),
    dir: join(dir, '6003'),
  });
});

test('without a plain port, nodes are known by their TLS ports, and use those', () => {
  expect(plan('--port 0 --tls-port 6100').nodes[1]).toMatchObject({
    port: 6101,
    settings: { port: 0, tlsPort: 6101, tlsCluster: true, tlsReplication: true },
  });
});

test.each([
  ['--primaries 0', "--primaries needs a whole number, 1 or more, not '0'"],
  ['--replicas -1', "--replicas needs a whole number, 0 or more, not '-1'"],
  ['--replicas', "not ''"],
  ['--primaries 51 --replicas 1', 'at most 100 nodes, not 102'],
  ['--port 0', 'needs a --port'],
  ['--port 55534', 'Choose a lower port, or a --cluster-port'],
  ['--port 65534 --cluster-port 7000', '--port 65534 leaves too few ports'],
  ['--http-port 7002', 'would both take 7002'],
  ['--tls-port 17001', 'would both take 17001'],
  ['--appendonly yes', 'cluster keeps no files unless --dir says where'],
  ['--daemonize yes', 'cluster takes no daemonize'],
  ['--unixsocket redis.sock', 'cluster takes no unixsocket'],
  ['--replicaof 127.0.0.1 1', 'cluster takes no replicaof'],
  ['--cluster-enabled no', 'cluster-enabled'],
  ['--cluster-config-file ../nodes.conf', 'give only a name'],
])('%s is refused', (line, message) => expect(() => plan(line)).toThrow(message));

test('a saved cluster resumes on its own ports, and in no other shape', () => {
  const primary = 'master - 0 0 1 connected 0-16383';
  const dir = saved({ 6000: 'slave id 0 0 1 connected', 6001: primary });
  for (const line of [
    '',
    '--primaries 1',
    '--replicas 1',
    '--primaries 1 --replicas 1 --port 6000',
  ]) {
    expect(plan(line, '--dir', dir)).toMatchObject({
      primaries: undefined,
      nodes: [{ port: 6000 }, { port: 6001 }],
    });
  }
  for (const line of [
    '--port 7000',
    '--primaries 2',
    '--replicas 0',
    '--primaries 2 --replicas 0',
  ]) {
    expect(() => plan(line, '--dir', dir)).toThrow('holds another cluster');
  }
});

test('nodes that never had slots start anew, but no other files are taken over', () => {
  const dir = saved({ 7000: 'master - 0 0 0 connected' });
  expect(plan('--dir', dir).primaries).toBe(3);
  mkdirSync(join(dir, '7001'));
  writeFileSync(join(dir, '7001', 'dump.rdb'), '');
  expect(() => plan('--dir', dir)).toThrow('has files, but no nodes.conf');
});
