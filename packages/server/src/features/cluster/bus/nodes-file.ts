import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { backendOf, systemNow } from '@tiny-redis/ae-core/internal';
import { draftId, replaceFile } from '../../../base/files/durable-files.ts';
import { randomId } from '../../../base/random-id.ts';
import { reasonOf } from '../../../base/reason.ts';
import type { ClusterView } from '../model/view.ts';
import type { Protocol } from '../protocol/index.ts';
import { formatNodesConf, parseNodesConf } from '../text/nodes-conf.ts';
import { FileLock } from './file-lock.ts';
import type { Parts } from './settings.ts';

/** Several times what 16,384 nodes with the longest names would need. */
const MAX_FILE_BYTES = 64 << 20;

/** `nodes.conf` on the disk. A server without a `dir` has none, and saves nothing. */
export class NodesFile {
  /** Why the last save failed, or empty. */
  failure = '';

  private readonly path: string;
  private readonly lock: FileLock;

  constructor(
    private readonly parts: Parts<'config' | 'loop' | 'log' | 'lifecycle'>,
    private readonly links: () => Pick<Protocol, 'linkTo'>,
  ) {
    const { dir, clusterConfigFile } = parts.config.values;
    const { system } = backendOf(parts.loop);
    this.path = dir === '' ? '' : resolve(dir, clusterConfigFile);
    this.lock = new FileLock(this.path, system?.lockFile?.bind(system));
    parts.lifecycle.onStop.add(() => this.lock.release());
  }

  /**
   * Locks the file and reads it, or else the `inherited` text. Gives undefined for a new node. A
   * failure is an error of one line.
   */
  load(inherited = ''): ClusterView | undefined {
    const options = { tls: this.parts.config.values.tlsCluster, now: systemNow() };
    if (this.path !== '') this.takeLock();
    const view = this.attempt('load', () => parseNodesConf(this.read() || inherited, options));
    // Redis 7.0 has no shards.
    if (view) view.myself.shardId ||= randomId();
    return view;
  }

  textOf(view: ClusterView): string {
    return formatNodesConf(view, {
      tls: this.parts.config.values.tlsCluster,
      isConnected: (node) => this.links().linkTo(node) !== undefined,
    });
  }

  /** After a crash the file is this view or the one before. Says whether it is on the disk. */
  save(view: ClusterView): boolean {
    const { path } = this;
    const { log, lifecycle } = this.parts;
    if (path === '') return true;
    // The lock has gone, and the file may be another server's by now.
    if (lifecycle.stopped) return false;
    try {
      this.write(Buffer.from(this.textOf(view)));
      if (this.failure !== '') log.warning(`${path} can be written again`);
      this.failure = '';
      return true;
    } catch (error) {
      if (this.failure === '') log.failure(`Could not save ${path}`, error);
      this.failure = reasonOf(error);
      return false;
    }
  }

  private takeLock(): void {
    const { path, lock } = this;
    if (!lock.isPossible) {
      this.parts.log.warning(`The node backend cannot lock ${path} against other servers`);
    }
    if (this.attempt('open', () => lock.acquire())) return;
    throw new Error(
      `The cluster configuration file ${path} is already used by a different node: give each its own dir or cluster-config-file`,
    );
  }

  private read(): string {
    if (this.path === '') return '';
    const size = statSync(this.path, { throwIfNoEntry: false })?.size ?? 0;
    if (size > MAX_FILE_BYTES) throw new Error(`it is over ${MAX_FILE_BYTES >> 20} MB`);
    return size === 0 ? '' : readFileSync(this.path, 'utf8');
  }

  private write(bytes: Buffer): void {
    const draft = `${this.path}.tmp-${draftId()}`;
    try {
      replaceFile(this.path, draft, (write) => {
        write(bytes);
        this.lock.extendTo(draft);
      });
    } finally {
      this.lock.settle();
    }
  }

  private attempt<Result>(verb: string, step: () => Result): Result {
    try {
      return step();
    } catch (cause) {
      const what = `Could not ${verb} the cluster configuration file ${this.path}`;
      throw new Error(`${what}: ${reasonOf(cause)}`, { cause });
    }
  }
}
