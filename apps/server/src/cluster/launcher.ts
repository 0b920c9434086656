/** Starts the nodes, makes them a cluster, and stays until the last has ended. */
import { complain } from '../failure.ts';
import { openLogFile } from '../process-files.ts';
import { watchStarter } from '../run/relatives.ts';
import { openStandardOutput } from '../standard-output.ts';
import { makeFolders } from './folders.ts';
import { NodeProcess } from './node-process.ts';
import type { Plan } from './plan.ts';
import { summaryOf, tableOf } from './summary.ts';

const STOP_SIGNALS: readonly NodeJS.Signals[] =
  process.platform === 'win32'
    ? ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGBREAK']
    : ['SIGINT', 'SIGTERM', 'SIGHUP'];
const LOOK_EVERY_MS = { atFirst: 20, later: 500 };
/** After this long, the user is shown what the nodes wait for. */
const SLOW_MS = 10_000;

export class Launcher {
  private readonly print = openStandardOutput();
  private readonly nodes: readonly NodeProcess[];
  private readonly running: Set<NodeProcess>;
  private readonly removeNewFolders: () => void;
  /** Until then, a new cluster has no data, and a failure leaves nothing of it. */
  private isFormed: boolean;
  private isReady = false;
  private isStopping = false;
  private hasFailed = false;

  constructor(private readonly plan: Plan) {
    const log = openLogFile({ dir: plan.dir ?? '.', logfile: plan.logfile }) ?? this.print;
    for (const signal of STOP_SIGNALS) process.on(signal, () => this.stop());
    watchStarter(() => this.stop());
    this.removeNewFolders = makeFolders(plan.nodes.flatMap(({ settings }) => settings.dir ?? []));
    this.isFormed = plan.primaries === undefined;
    this.nodes = plan.nodes.map(
      (node) => new NodeProcess(node, (line) => this.logs && log(`[${node.port}] ${line}`)),
    );
    this.running = new Set(this.nodes);
  }

  /** Resolves the exit code. */
  async run(): Promise<number> {
    // A node that fails to start also ends, and is reported there.
    this.form().catch(() => {});
    await Promise.all(this.nodes.map(async (node) => this.noteEnd(node, await node.ended)));
    if (!this.isFormed) this.removeNewFolders();
    return this.hasFailed ? 1 : 0;
  }

  /** Nodes warn of every shutdown, and of losing each other in it, which is no news to the user. */
  private get logs(): boolean {
    const { logfile, nodes } = this.plan;
    return !this.isStopping || logfile !== '' || nodes[0].settings.loglevel !== 'warning';
  }

  private async form(): Promise<void> {
    const { nodes, plan } = this;
    const identities = await Promise.all(nodes.map((node) => node.started));
    const { primaries } = plan;
    if (this.isStopping) return;
    if (primaries !== undefined) {
      for (const node of nodes) node.send({ kind: 'join', identities, primaries });
      this.isFormed = true;
    }
    const since = performance.now();
    let isSlow = false;
    while (!nodes.every(({ state }) => state !== undefined && state.waitsFor === undefined)) {
      if (!isSlow && performance.now() - since > SLOW_MS) {
        isSlow = true;
        this.print(`The nodes run, but the cluster is not ready yet:\n\n${tableOf(nodes)}\n`);
      }
      for (const node of nodes) node.send({ kind: 'describe' });
      const ms = isSlow ? LOOK_EVERY_MS.later : LOOK_EVERY_MS.atFirst;
      await new Promise((resolve) => setTimeout(resolve, ms));
      if (this.isStopping) return;
    }
    this.isReady = true;
    this.print(summaryOf(plan, nodes));
  }

  private noteEnd(node: NodeProcess, failure: string | undefined): void {
    this.running.delete(node);
    if (this.isReady && !this.isStopping) {
      // Ending a node is how a failover is tried out, so the others go on.
      const left = `Nodes still running: ${this.running.size}.`;
      this.print(`Node ${node.port} has ended (${failure ?? 'it was shut down'}). ${left}`);
      this.hasFailed = this.running.size === 0 && failure !== undefined;
    } else if (!this.isStopping) {
      complain(`Node ${node.port} could not start: ${failure ?? 'it was shut down'}`);
      this.hasFailed = true;
      this.stop();
    } else if (failure !== undefined && (this.isReady || !this.hasFailed)) {
      complain(`Node ${node.port} has ended badly: ${failure}`);
      this.hasFailed = true;
    }
  }

  private stop(): void {
    if (this.isReady && !this.isStopping) this.print('Stopping all nodes.');
    this.isStopping = true;
    for (const node of this.running) {
      if (this.isFormed) node.stop();
      else node.kill();
    }
  }
}
