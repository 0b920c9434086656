import type { Waits } from '../../../commands/blocking/waits.ts';
import type { Pause } from '../../client-control/pause.ts';
import type { MemoryLimit } from '../../eviction/memory-limit.ts';
import type { Persistence } from '../../persistence/index.ts';
import type { StoredLibraries } from '../../scripting/index.ts';
import type { Tls } from '../../tls/tls.ts';
import type { Parts } from '../directives.ts';
import type { Fidelity } from '../fidelity.ts';
import type { History } from '../history.ts';
import type { Role } from '../role.ts';

export interface ReplicaFeatures {
  readonly history: History;
  readonly role: Role;
  readonly fidelity: Fidelity;
  readonly waits: Waits;
  readonly persistence: Persistence;
  readonly libraries: StoredLibraries;
  readonly pause: Pause;
  readonly tls: Tls;
  readonly memoryLimit: MemoryLimit;
}

export interface ReplicaCounters {
  /** Of payloads and of the stream. */
  bytesIn: number;
  failedCommands: number;
}

type AllParts = Parts & ReplicaFeatures & { readonly counters: ReplicaCounters };

/** What a piece of the replica's half needs: the parts that it names, or all of them. */
export type ReplicaParts<Names extends keyof AllParts = keyof AllParts> = Pick<AllParts, Names>;
