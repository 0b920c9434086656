import { expect, test } from 'vitest';
import { rumour, ScriptedNode, TIMEOUT } from '../../../../test/cluster/scripted-node.ts';
import { NodeFlag } from '../wire/packet.ts';

const report = (node: ScriptedNode, by: string, about: string, flags: number = NodeFlag.PFAIL) =>
  node.hear(by, 'ping', {}, { gossip: [rumour(about, flags)] });

function cut(node: ScriptedNode, ...names: string[]): void {
  for (const name of names) {
    node.silent.add(name);
    node.protocol.linkDown(node.protocol.linkTo(node.node(name)));
  }
  node.run(100);
}

test("silence makes a suspect after the node timeout, and the suspect's replica hears at once", () => {
  const a = new ScriptedNode('a');
  cut(a, 'b');
  a.run(TIMEOUT);
  expect(a.node('b').health).toBe('ok');
  a.run(100);
  expect(a.node('b').health).toBe('suspected');
  expect(a.sentOf('pong').find(({ to }) => to === 'f').gossip).toContainEqual(
    expect.objectContaining({ id: a.node('b').id, flags: NodeFlag.PRIMARY | NodeFlag.PFAIL }),
  );
  a.silent.clear();
  a.run(100);
  expect(a.node('b').health).toBe('ok');
});

test('only a majority of the primaries with slots makes a failure', () => {
  const d = new ScriptedNode('d');
  cut(d, 'a');
  d.run(TIMEOUT + 100);
  for (const reporter of 'efbb') report(d, reporter, 'a');
  expect([d.node('a').health, d.view.ok]).toEqual(['suspected', true]);
  report(d, 'c', 'a');
  expect([d.node('a').health, d.view.ok]).toEqual(['failed', false]);
  expect(d.sentOf('fail').map(({ to }) => to)).toEqual(expect.arrayContaining([...'bcef']));
});

test('a report can be withdrawn, and runs out', () => {
  const a = new ScriptedNode('a');
  const count = () => a.protocol.countFailureReports(a.node('f'));
  for (const reporter of 'bc') report(a, reporter, 'f');
  expect([count(), a.node('f').health]).toEqual([2, 'ok']);
  report(a, 'b', 'f', NodeFlag.REPLICA);
  a.run(2 * TIMEOUT);
  expect(count()).toBe(1);
  a.run(100);
  expect(count()).toBe(0);
});

test('a failed replica is back when it answers, and a primary two node timeouts after it failed', () => {
  const a = new ScriptedNode('a');
  for (const name of 'cf') a.fail(name);
  a.silent.clear();
  a.run(2 * TIMEOUT);
  expect([a.node('c').health, a.node('f').health]).toEqual(['failed', 'ok']);
  a.run(TIMEOUT);
  expect([a.node('c').health, a.view.ok]).toEqual(['ok', true]);
});

test.each([3_600_000, -3_600_000])(
  'a jump of %i ms neither causes nor delays suspicion',
  (jump) => {
    const a = new ScriptedNode('a');
    cut(a, 'b');
    a.time += jump;
    a.run(TIMEOUT - 300);
    expect(a.node('b').health).toBe('ok');
    a.run(600);
    expect([a.node('b').health, a.node('c').health]).toEqual(['suspected', 'ok']);
  },
);

test('a link that brings no answer is dialled anew before its node is suspected', () => {
  const a = new ScriptedNode('a');
  a.run(TIMEOUT);
  const link = a.protocol.linkTo(a.node('b'));
  a.silent.add('b');
  for (let tick = 0; tick < 50 && a.protocol.linkTo(a.node('b')); tick++) a.run(100);
  expect(link.close).toHaveBeenCalledOnce();
  expect(a.node('b').health).toBe('ok');
});

test('a primary stops serving in a minority, and listens for a while after it', () => {
  const a = new ScriptedNode('a');
  cut(a, 'b', 'c');
  a.run(TIMEOUT + 100);
  expect(a.view.ok).toBe(false);
  a.silent.clear();
  a.run(TIMEOUT - 100);
  expect(a.view.ok).toBe(false);
  a.run(200);
  expect(a.view.ok).toBe(true);
});

test('a restarted primary serves after two seconds, and not before it has heard a majority', () => {
  const [heard, alone] = [0, 1].map(
    () => new ScriptedNode('a', { nodeTimeout: 60_000 }, { restarted: true }),
  );
  for (const name of 'bc') alone.silent.add(name);
  heard.run(2000);
  expect(heard.view.ok).toBe(false);
  for (const node of [heard, alone]) node.run(3000);
  expect([heard.view.ok, alone.view.ok]).toEqual([true, false]);
});

test('without full coverage required, a failed shard leaves the rest up', () => {
  const a = new ScriptedNode('a', { requireFullCoverage: false });
  a.fail('c');
  expect(a.view.ok).toBe(true);
});
