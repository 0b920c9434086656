import type { Waits } from '../../../commands/blocking/waits.ts';
import type { Pause } from '../../client-control/pause.ts';
import type { DebugSubcommands } from '../../debug/subcommands.ts';
import type { Persistence } from '../../persistence/index.ts';
import type { Parts } from '../directives.ts';
import type { Fidelity } from '../fidelity.ts';
import type { History } from '../history.ts';
import type { ReplicaSide } from '../replica/index.ts';
import type { Role } from '../role.ts';
import type { Recorder } from './recorder.ts';
import type { Replicas } from './replicas.ts';

export interface PrimaryFeatures {
  readonly waits: Waits;
  readonly persistence: Persistence;
  readonly pause: Pause;
  readonly debug: DebugSubcommands;
  readonly history: History;
  readonly role: Role;
  readonly fidelity: Fidelity;
  /** This server's other half, by which it follows a primary of its own. */
  readonly replica: ReplicaSide;
}

type All = Parts & PrimaryFeatures & { readonly replicas: Replicas; readonly recorder: Recorder };

/** Each piece of the primary's half names the parts that it needs. */
export type PrimaryParts<Names extends keyof All> = Pick<All, Names>;
