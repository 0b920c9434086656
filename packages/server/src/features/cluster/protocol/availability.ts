import { SLOT_COUNT } from '../model/slot-ranges.ts';
import type { Context } from './context.ts';

/** A primary that starts with slots may have been replaced meanwhile, so it listens first. */
const START_DELAY = 2000;
/** So does one that returns from a minority: for the node timeout, within these bounds. */
const MIN_REJOIN_DELAY = 500;
const MAX_REJOIN_DELAY = 5000;

/** Decides whether this node serves keys. */
export class Availability {
  readonly #context: Context;
  /** It has come back with slots, and has yet to hear from a majority. */
  #returning: boolean;
  #waitUntil = 0;

  constructor(context: Context) {
    const { view } = context;
    this.#context = context;
    this.#returning = view.myself.isVoter && view.nodes.length > 1;
  }

  /** The view is known to be current. */
  trust(): void {
    this.#returning = false;
    this.#waitUntil = 0;
  }

  /** Updates `view.ok`, and says whether it has changed. */
  judge(): boolean {
    const { view, host } = this.#context;
    const { nodeTimeout, requireFullCoverage } = host.settings;
    const now = host.now();
    let voters = 0;
    let reachable = 0;
    let heard = 0;
    let covered = view.assignedSlots === SLOT_COUNT;
    for (const node of view.nodes) {
      if (!node.isVoter) continue;
      voters++;
      if (node.health === 'ok') reachable++;
      if (node.health === 'failed') covered = false;
      if (node === view.myself || node.dataReceived !== 0) heard++;
    }

    const majority = reachable > voters / 2;
    if (this.#returning) {
      this.#waitUntil ||= now + START_DELAY;
      this.#returning = view.myself.isVoter && heard <= voters / 2;
    }
    if (!majority && voters > 0) {
      const delay = Math.min(Math.max(nodeTimeout, MIN_REJOIN_DELAY), MAX_REJOIN_DELAY);
      this.#waitUntil = Math.max(this.#waitUntil, now + delay);
    }
    const waiting = !view.ok && view.myself.isPrimary && (this.#returning || now < this.#waitUntil);
    const ok = majority && (covered || !requireFullCoverage) && !waiting;
    if (ok === view.ok) return false;
    view.ok = ok;
    host.log(ok ? 'notice' : 'warning', `Cluster state changed: ${ok ? 'ok' : 'fail'}`);
    return true;
  }
}
