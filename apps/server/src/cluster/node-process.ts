import type { ChildProcess } from 'node:child_process';
import type { Identity, NodeState } from '@tiny-redis/server/internal';
import { builtin } from '../builtin.ts';
import { complain } from '../failure.ts';
import { NODE_MARKER } from './marker.ts';
import { PATIENCE_MS, readLines, type Order, type Report } from './messages.ts';
import type { NodePlan } from './plan.ts';

/** One node, as the process that started it sees it. */
export class NodeProcess {
  readonly port: number;
  /** Rejects with the reason if the node ends first. */
  readonly started: Promise<Identity>;
  /** Resolves with what went wrong, if anything did. */
  readonly ended: Promise<string | undefined>;
  /** The last answer to `describe`. */
  state: NodeState | undefined = undefined;

  private readonly child: ChildProcess;
  private readonly keepsFiles: boolean;
  private onStarted!: (identity: Identity) => void;
  private failure: string | undefined = undefined;
  private killed = false;
  private patience: NodeJS.Timeout | undefined = undefined;

  constructor(
    { port, settings }: NodePlan,
    private readonly log: (line: string) => void,
  ) {
    this.port = port;
    this.keepsFiles = settings.dir !== undefined;
    const args = [...process.execArgv, process.argv[1], NODE_MARKER, String(port)];
    const child = builtin('node:child_process').spawn(process.execPath, args, {
      // In this group a node would get Ctrl-C beside the order to stop. Windows ends all that are not detached.
      detached: process.platform !== 'win32',
      windowsHide: true,
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    this.child = child;
    this.ended = new Promise<string | undefined>((resolve) => {
      child.on('error', (error) => resolve(error.message));
      child.on('close', (status, signal) => {
        const isClean = status === 0 || this.killed;
        resolve(this.failure ?? (isClean ? undefined : (signal ?? `exit code ${status}`)));
      });
    }).finally(() => clearTimeout(this.patience));
    this.started = new Promise((resolve, reject) => {
      this.onStarted = resolve;
      void this.ended.then((reason = 'it was shut down') => reject(new Error(reason)));
    });
    // If the node is gone, its end says why.
    child.stdin?.on('error', () => {});
    if (child.stdout) readLines(child.stdout, (line) => this.receive(line));
    this.send({
      kind: 'start',
      settings: builtin('node:v8').serialize(settings).toString('base64'),
    });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  send(order: Order): void {
    this.child.stdin?.write(`${JSON.stringify(order)}\n`);
  }

  /** Has it save and end. One that cannot save goes on serving, and may be asked again. */
  stop(): void {
    if (!this.keepsFiles) return this.kill();
    this.send({ kind: 'stop' });
    this.patience ??= setTimeout(() => {
      this.failure ??= 'it did not answer, so it was ended without a last save';
      this.kill();
    }, PATIENCE_MS).unref();
  }

  kill(): void {
    this.killed = true;
    this.child.kill('SIGKILL');
  }

  private receive(line: string): void {
    let report: Report;
    try {
      report = JSON.parse(line) as Report;
    } catch {
      // A preloaded module, or the runtime itself, has printed something.
      return this.log(line);
    }
    switch (report?.kind) {
      case 'log':
        return this.log(report.line);
      case 'started':
        return this.onStarted(report.identity);
      case 'failed':
        this.failure = report.message;
        return;
      case 'state':
        this.state = report.state;
        return;
      case 'stopping':
        clearTimeout(this.patience);
        this.patience = undefined;
        return;
      case 'unsaved':
        return complain(
          `Node ${this.port} could not save its data, and goes on serving: ${report.reason} Ctrl-C tries again, and SHUTDOWN NOSAVE gives the data up.`,
        );
      default:
        return this.log(line);
    }
  }
}
