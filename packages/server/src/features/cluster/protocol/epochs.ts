import type { ClusterNode } from '../model/node.ts';
import type { ClusterView } from '../model/view.ts';
import type { Context } from './context.ts';

function greatestEpoch(view: ClusterView): number {
  return view.nodes.reduce((most, node) => Math.max(most, node.configEpoch), view.currentEpoch);
}

export function witnessEpoch({ view, changes }: Context, epoch: number): void {
  if (epoch <= view.currentEpoch) return;
  view.currentEpoch = epoch;
  changes.note();
}

/** Opens an epoch past all that this node knows of. At 2^53, where only a forged packet leads, it stays. */
export function openEpoch({ view, changes }: Context): number {
  view.currentEpoch = greatestEpoch(view) + 1;
  changes.noteBinding();
  return view.currentEpoch;
}

/** Makes this node's claims beat all others without a vote, unless they already do. */
export function bumpEpoch(context: Context): boolean {
  const { view, host } = context;
  const { myself } = view;
  if (myself.configEpoch !== 0 && myself.configEpoch === greatestEpoch(view)) return false;
  myself.configEpoch = openEpoch(context);
  host.log('notice', `New configEpoch set to ${myself.configEpoch}`);
  return true;
}

/** Claims of one epoch cannot be ranked, so of two such primaries the one with the lesser id moves on. */
export function resolveCollision(context: Context, other: ClusterNode): void {
  const { myself } = context.view;
  if (!myself.isPrimary || other.configEpoch !== myself.configEpoch || other.id < myself.id) return;
  myself.configEpoch = openEpoch(context);
  context.host.log(
    'verbose',
    `configEpoch collision with node ${other.label}. configEpoch set to ${myself.configEpoch}`,
  );
}
