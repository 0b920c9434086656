/** The two programs behind `cluster`. @deferred */
import type { Steps } from '../serve.ts';
import { Launcher } from './launcher.ts';
import { serveAsNode } from './node.ts';
import { planCluster } from './plan.ts';

export async function runCluster(args: readonly string[]): Promise<void> {
  process.exit(await new Launcher(planCluster(args)).run());
}

export function runClusterNode(onBuilt: Steps['onBuilt']): void {
  serveAsNode(onBuilt);
}
