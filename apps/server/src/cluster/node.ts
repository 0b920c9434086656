/** The program of one node's process: a standalone server that takes orders, and ends with their giver. */
import {
  configOf,
  identityOf,
  seed,
  stateOf,
  type Attached,
  type Core,
  type Settings,
} from '@tiny-redis/server/internal';
import { builtin } from '../builtin.ts';
import { explain } from '../failure.ts';
import { serve, type Steps } from '../serve.ts';
import { openStandardOutput } from '../standard-output.ts';
import { PATIENCE_MS, readLines, type Order, type Report } from './messages.ts';
import type { NodePlan } from './plan.ts';

/** Replicas end at the same moment, so there is none to wait for. */
function shutDown({ lifecycle, config }: Core<Settings>, forced: boolean): void {
  const usual = config.values.shutdownOnSigterm;
  const options = forced ? [...usual, 'force' as const] : usual;
  lifecycle.request("the cluster's end,", { options, timeoutMs: 0 });
}

/** A script that never ends keeps Node from seeing the input close, but still lets others be answered. */
function endWhenStuckAlone({ turn, config }: Core<Settings>, parent: number): void {
  let aloneSince: number | undefined;
  turn.relays.add(() => {
    if (process.ppid === parent) return;
    aloneSince ??= performance.now();
    if (config.values.dir === '' || performance.now() - aloneSince > PATIENCE_MS) process.exit(1);
  });
}

export function serveAsNode(onBuilt: Steps['onBuilt']): void {
  const parent = process.ppid;
  const print = openStandardOutput();
  const report = (what: Report): void => print(JSON.stringify(what));
  let server: { core: Core<Settings>; features: Attached } | undefined;

  async function start(serialized: string): Promise<void> {
    const bytes = Buffer.from(serialized, 'base64');
    const settings = builtin('node:v8').deserialize(bytes) as NodePlan['settings'];
    await serve(configOf(settings), (line) => report({ kind: 'log', line }), {
      onBuilt(core, features) {
        server = { core, features };
        onBuilt(core, features);
        endWhenStuckAlone(core, parent);
      },
      onStarted(core, features) {
        if (core.lifecycle.stopped) return;
        report({ kind: 'started', identity: identityOf({ core, features }) });
      },
    });
  }

  function fail(error: unknown): never {
    const advice = (flag: string): string => `start a new cluster with another ${flag}`;
    report({ kind: 'failed', message: explain(error, advice) });
    process.exit(1);
  }

  function stop(core: Core<Settings>): void {
    const { onCancel } = core.lifecycle;
    const tell = (): void => {
      onCancel.remove(tell);
      report({ kind: 'unsaved', reason: core.log.lastWarnings.join(' ') });
    };
    report({ kind: 'stopping' });
    if (core.lifecycle.pending) return;
    onCancel.add(tell);
    shutDown(core, false);
  }

  function obey(order: Order): void {
    if (order.kind === 'start') return void start(order.settings).catch(fail);
    if (server === undefined || server.core.lifecycle.stopped) return;
    if (order.kind === 'stop') return stop(server.core);
    if (order.kind === 'describe') return report({ kind: 'state', state: stateOf(server) });
    seed(server, { identities: order.identities, primaries: order.primaries, epoch: 0 });
    server.core.loop.wake();
  }

  // Even SIGKILL closes the other end.
  const leave = (): void => (server ? shutDown(server.core, true) : process.exit(1));
  readLines(process.stdin.on('end', leave).on('error', leave), (line) =>
    obey(JSON.parse(line) as Order),
  );
}
