import type { ClusterNode } from '../model/node.ts';
import type { Context } from './context.ts';

/** A report counts for this many node timeouts. */
const REPORT_LIFE = 2;
/** A failed primary that answers again stays failed for this many, so that a replica can take over. */
const FAILOVER_CHANCE = 2;
/** How many voters hear of a new suspicion at once. */
const COLLECTORS = 4;

/** Turns silence into suspicion, and a majority's suspicion into failure. */
export class Failures {
  readonly #context: Context;
  /** For each suspect, which primaries have reported it and when. */
  readonly #reports = new Map<ClusterNode, Map<ClusterNode, number>>();

  constructor(context: Context) {
    this.#context = context;
  }

  tick(now: number): void {
    const { view, host, changes, outbox } = this.#context;
    const { nodeTimeout } = host.settings;
    const suspects: ClusterNode[] = [];
    const unwell: ClusterNode[] = [];
    for (const node of view.nodes) {
      if (node.health === 'ok') {
        if (node.pingSent === 0 || node.inHandshake || node.noAddress) continue;
        if (now - Math.max(node.pingSent, node.dataReceived) <= nodeTimeout) continue;
        host.log('debug', `Node ${node.label} is possibly failing`);
        node.health = 'suspected';
        changes.unseen = true;
        suspects.push(node);
      }
      unwell.push(node);
    }
    outbox.unwell = unwell;
    for (const node of suspects) this.#judge(node);
    if (suspects.length > 0 && view.myself.isVoter) this.#spread(suspects);
  }

  /** Takes a primary's opinion of a node. */
  report(node: ClusterNode, reporter: ClusterNode, unreachable: boolean): void {
    const { host } = this.#context;
    let reports = this.#reports.get(node);
    if (!unreachable) {
      if (!reports?.delete(reporter)) return;
      host.log('verbose', `Node ${reporter.label} reported node ${node.label} is back online.`);
      return;
    }
    if (!reports) this.#reports.set(node, (reports = new Map<ClusterNode, number>()));
    if (!reports.has(reporter)) {
      host.log('verbose', `Node ${reporter.label} reported node ${node.label} as not reachable.`);
    }
    reports.set(reporter, host.now());
    this.#judge(node);
  }

  countReports(node: ClusterNode): number {
    return this.#currentReports(node)?.size ?? 0;
  }

  /** Another node has seen a majority. */
  declared(node: ClusterNode, by: ClusterNode): void {
    if (node.health === 'failed') return;
    this.#context.host.log('notice', `FAIL message received from ${by.label} about ${node.label}`);
    this.#fail(node);
  }

  /** The node has answered a ping. */
  answered(node: ClusterNode, now: number): void {
    const { host, changes } = this.#context;
    node.pingSent = 0;
    node.pongReceived = now;
    if (node.health === 'ok') return;
    if (node.health === 'failed') {
      if (node.isVoter && now - node.failedAt <= FAILOVER_CHANCE * host.settings.nodeTimeout)
        return;
      host.log('notice', `Clear FAIL state for node ${node.label}: it is reachable again.`);
    }
    node.health = 'ok';
    changes.note();
  }

  forget(node: ClusterNode): void {
    const { outbox } = this.#context;
    this.#reports.delete(node);
    for (const reports of this.#reports.values()) reports.delete(node);
    outbox.unwell = outbox.unwell.filter((other) => other !== node);
  }

  #currentReports(node: ClusterNode): ReadonlyMap<ClusterNode, number> | undefined {
    const reports = this.#reports.get(node);
    if (!reports) return undefined;
    const { host } = this.#context;
    const oldest = host.now() - REPORT_LIFE * host.settings.nodeTimeout;
    for (const [reporter, time] of reports) if (time < oldest) reports.delete(reporter);
    if (reports.size === 0) this.#reports.delete(node);
    return reports;
  }

  #judge(node: ClusterNode): void {
    if (node.health !== 'suspected') return;
    const { view, host, outbox } = this.#context;
    let agreed = view.myself.isVoter ? 1 : 0;
    for (const reporter of this.#currentReports(node)?.keys() ?? []) if (reporter.isVoter) agreed++;
    if (agreed < view.quorum) return;
    host.log('notice', `Marking node ${node.label} as failing (quorum reached).`);
    this.#fail(node);
    outbox.broadcast({ type: 'fail', header: outbox.header(), id: node.id });
  }

  #fail(node: ClusterNode): void {
    node.health = 'failed';
    node.failedAt = this.#context.host.now();
    this.#context.changes.note();
  }

  /**
   * Heartbeats alone would take up to half a node timeout more to gather a majority. So every voter tells
   * the same few nodes at once: the suspects' replicas, and the voters with the least ids.
   */
  #spread(suspects: readonly ClusterNode[]): void {
    const { view, outbox } = this.#context;
    const undecided = suspects.filter((node) => node.health === 'suspected');
    if (undecided.length === 0) return;
    const voters = view.nodes.filter((node) => node.isVoter && node.health === 'ok');
    const collectors = voters.sort((a, b) => (a.id < b.id ? -1 : 1)).slice(0, COLLECTORS);
    outbox.announce([...collectors, ...undecided.flatMap((node) => node.replicas)]);
  }
}
