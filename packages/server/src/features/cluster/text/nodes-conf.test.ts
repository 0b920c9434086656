import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as any from '../../../../test/cluster/packets.ts';
import { ClusterNode } from '../model/node.ts';
import { ClusterView } from '../model/view.ts';
import { describeNode } from './node-line.ts';
import { formatNodesConf, parseNodesConf } from './nodes-conf.ts';

const [A, B, C, SHARD] = ['a', 'b', 'c', 5].map(any.idOf);
const parse = (text, tls = false) => parseNodesConf(text, { tls, now: 1 });
const format = (view, tls = false) => formatNodesConf(view, { tls, isConnected: () => true });

const FILE = `\
${A} 127.0.0.1:7000@17000,a.test,tls-port=8000,nodename=é,shard-id=${SHARD} myself,master - 0 0 3 connected 0-9 11 [5->-${C}] [10-<-${C}]
${B} ::1:7001@17001,,tls-port=0,shard-id=${SHARD} slave,fail?,nofailover ${A} 0 1 3 connected
${C} :0@0,,tls-port=0 master,fail,noaddr - 0 0 4 connected 10
vars currentEpoch 7 lastVoteEpoch 6
`;

test('a file is read into a view, and written as it was', () => {
  const view = parse(FILE);
  expect(view).toMatchObject({ currentEpoch: 7, lastVoteEpoch: 6, assignedSlots: 12 });
  expect(view.myself).toMatchObject({ id: A, port: 7000, tlsPort: 8000, humanName: 'é' });
  expect(view.myself.replicas).toMatchObject([{ ip: '::1', health: 'suspected', configEpoch: 0 }]);
  expect([view.migrating.get(5).id, view.importing.get(10).id]).toEqual([C, C]);
  expect(format(view)).toBe(FILE);
  expect(describeNode(view, view.find(B), { tls: true, connected: false })).toBe(
    `${B} ::1:0@17001 slave,fail?,nofailover ${A} 0 1 3 disconnected`,
  );
});

test.each([
  ['Windows line ends and a byte order mark', `\ufeff${FILE.replaceAll('\n', '\r\n')}`],
  [
    'blank lines, tabs and no last line end',
    FILE.replaceAll('\n', ' \n\n').replace(' ', '\t').trim(),
  ],
  ["Valkey's fields", FILE.replace('a.test,', 'a.test,availability-zone=z,client-ipv6=::1,')],
  ['an unknown variable', FILE.replace('vars', 'vars colour blue')],
])('%s change nothing', (_, text) => {
  expect(format(parse(text))).toBe(FILE);
});

test("an older file's port is of the bus's kind, and the bus is 10,000 above it", () => {
  const old = `${A} 127.0.0.1:7000 myself,master - 0 0 9 connected\n`;
  expect(parse(old).myself).toMatchObject({ port: 7000, tlsPort: 0, busPort: 17000 });
  expect(parse(old, true).myself).toMatchObject({ port: 0, tlsPort: 7000 });
  expect(parse(old).currentEpoch).toBe(9);
  expect(parse(' \n')).toBeUndefined();
});

test("a replica is written with its primary's shard, without which Redis refuses the file", () => {
  const view = parse(FILE);
  view.find(B).shardId = C;
  expect(format(view)).toBe(FILE);
});

test.each([
  ['myself,', '', 'no line has the flag myself'],
  ['slave,', 'myself,', 'line 2: a second node has the flag myself'],
  [`${B} `, `${A} `, `line 2: the node ${A} is listed twice`],
  ['connected 10', 'connected 9', 'line 3: a slot has two owners'],
  ['0-9', '0-16384', 'line 1: "16384" is not a slot'],
  ['0-9', '9-0', 'line 1: "9-0" is not a range of slots'],
  ['7001@', '70001@', 'line 2: "70001" is not a port'],
  ['nofailover', 'sleepy', 'line 2: "sleepy" is not a flag'],
  [' 0 0 4 connected 10', '', 'line 3: a node needs at least 8 fields'],
  ['Epoch 6', 'Epoch', 'line 4: a variable has no value'],
  ['Epoch 7', 'Epoch 1e3', 'line 4: "1e3" is not an epoch'],
])('%j as %j is refused', (from, to, message) => {
  expect(() => parse(FILE.replace(from, to))).toThrow(message);
});

test('any view survives the file, whichever port comes first', () => {
  const facts = fc.record({
    ...{ id: any.anyId, ip: any.anyIp, hostname: any.anyHostname, humanName: any.anyHumanName },
    ...{ port: any.anyPort, tlsPort: any.anyPort, busPort: any.anyPort, noFailover: fc.boolean() },
    health: fc.constantFrom('ok', 'suspected', 'failed'),
  });
  const parts = fc.tuple(facts, any.anySlots, fc.option(fc.nat()));
  const lists = fc.uniqueArray(parts, { minLength: 1, selector: ([{ id }]) => id });
  fc.assert(
    fc.property(lists, fc.boolean(), fc.boolean(), (list, writtenTls, readTls) => {
      const nodes = list.map(([known]) => Object.assign(new ClusterNode(''), known));
      const view = new ClusterView(nodes[0]);
      for (const node of nodes.slice(1)) view.add(node);
      for (const [i, [, slots, primary]] of list.entries()) {
        view.makePrimary(nodes[i]);
        view.assign(slots, nodes[i]);
        if (primary % 2) view.makeReplica(nodes[i], nodes[primary % nodes.length]);
      }
      const read = parse(format(view, writtenTls), readTls);
      for (const [i, { id, role, slots, primary }] of nodes.entries()) {
        expect(read.find(id)).toMatchObject({ ...list[i][0], role, slots });
        expect(read.find(id).primary?.id).toBe(primary?.id);
      }
    }),
  );
});

test('a damaged file is refused in one line, or read as one that can be read again', () => {
  const insert = fc.constantFrom('', ' ', '\n', ',', '-', '9', '[', ':', '\0', '=', 'myself', B);
  const edits = fc.array(fc.tuple(fc.nat(FILE.length), fc.nat(3), insert), { maxLength: 3 });
  fc.assert(
    fc.property(edits, (changes) => {
      const text = changes.reduce((t, [at, n, s]) => t.slice(0, at) + s + t.slice(at + n), FILE);
      let view;
      try {
        view = parse(text);
      } catch (error) {
        return void expect(error.message).toMatch(/^(line \d+: .{1,400}|no line .*)$/);
      }
      expect(parse(format(view)).ownersOf()).toHaveLength(view.ownersOf().length);
    }),
    { numRuns: 1000 },
  );
});
