import { TO_REPLICAS } from '../../core/dispatch/effects.ts';
import type { Persistence } from '../persistence/index.ts';
import type { AuxFields } from '../persistence/snapshots.ts';
import type { Parts } from './directives.ts';
import type { Fidelity } from './fidelity.ts';
import type { History } from './history.ts';
import type { Role } from './role.ts';

type Aux = ReadonlyMap<string, string>;

interface Features {
  readonly persistence: Pick<Persistence, 'snapshots' | 'restorer'>;
  readonly history: History;
  readonly role: Role;
  readonly fidelity: Fidelity;
}

interface SavedPosition {
  readonly id: string;
  readonly offset: number;
  readonly db: number;
}

/** A snapshot's account of where its data stands in the stream, under Redis's names. */
export function positionFields({ selectedDb, id, offset }: History): AuxFields {
  return { 'repl-stream-db': selectedDb, 'repl-id': id, 'repl-offset': offset };
}

function positionIn(aux: Aux, databases: number): SavedPosition | undefined {
  const id = aux.get('repl-id') ?? '';
  const offset = aux.get('repl-offset') ?? '';
  const db = aux.get('repl-stream-db') ?? '';
  if (!/^\w{40}$/.test(id) || !/^\d{1,15}$/.test(offset) || !/^\d+$/.test(db)) return undefined;
  return Number(db) < databases ? { id, offset: Number(offset), db: Number(db) } : undefined;
}

/**
 * Lets replication go on after a restart. The snapshot file names a place in the stream only if its
 * data is exactly what the stream had made up to there.
 */
export function resumeAfterRestart(
  { effects, keyspace, log }: Parts<'effects' | 'keyspace' | 'log'>,
  features: Features,
): void {
  const { history, role, fidelity } = features;
  const { snapshots, restorer } = features.persistence;

  snapshots.onSave.add(() => {
    // Effects that have yet to leave are changes that the offset does not count.
    if (history.backlog === undefined || effects.bytes > 0 || !fidelity.holds) return undefined;
    // A primary does not track its stream's database, so the next write has to name it.
    effects.restart(TO_REPLICAS);
    return positionFields(history);
  });

  // Such keys go only by a DEL in the stream, so that the primary and its replicas lose them together.
  restorer.keepsExpired = (aux) => role.primary !== undefined || aux.has('repl-id');

  restorer.onRestored.add(({ aux, keysExpired }) => {
    const position = positionIn(aux, keyspace.databases.length);
    if (position === undefined || keysExpired > 0) return;
    history.restart(position.id, position.offset);
    history.selectedDb = position.db;
    fidelity.reset();
    // The old stream may have gone on after the snapshot, with writes that are lost here.
    if (role.primary === undefined) history.branch();
    log.notice(`Replication can resume from offset ${position.offset} of ${position.id}`);
    for (const listener of role.onNewHistory.listeners) listener();
  });
}
