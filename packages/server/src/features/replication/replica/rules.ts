import type { Client } from '../../../core/dispatch/client.ts';
import { FLAG, type Command } from '../../../core/dispatch/command.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import { OwnExpiries } from './own-expiries.ts';
import type { ReplicaParts } from './parts.ts';

const SWEEP_MS = 1;

function refuseWrites(client: Client, command: Command): void {
  if (client.replaying || !(command.flagsFor(client) & FLAG.write)) return;
  throw new CommandError("READONLY You can't write against a read only replica.");
}

function refuseStaleReads(client: Client, command: Command): void {
  if (client.replaying || command.flagsFor(client) & FLAG.stale) return;
  throw new CommandError(
    "MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.",
  );
}

/** What a server does differently while it is a replica: refusals, expiry and eviction. */
export class ReplicaRules {
  readonly ownExpiries: OwnExpiries;

  /** The request in whose name room is made. */
  private probe: { client: Client; command: Command } | undefined = undefined;

  constructor(private readonly parts: ReplicaParts) {
    this.ownExpiries = new OwnExpiries(parts);
    parts.config.onChange(
      ['replicaReadOnly', 'replicaServeStaleData', 'replicaIgnoreMaxmemory'],
      () => this.update(),
    );
    parts.cron.add({ name: 'replica expiry', run: () => this.expireOwnKeys() });
  }

  /** Follows the role and the settings. */
  update(): void {
    const { role, config, dispatcher, keyspace, pause, memoryLimit, turn } = this.parts;
    const { replicaReadOnly, replicaServeStaleData, replicaIgnoreMaxmemory } = config.values;
    const follows = role.primary !== undefined;
    const stale = follows && !role.linked && !replicaServeStaleData;
    dispatcher.checks.set('read only', follows && replicaReadOnly ? refuseWrites : undefined);
    dispatcher.checks.set('stale', stale ? refuseStaleReads : undefined);
    dispatcher.beforeUnit[follows ? 'add' : 'remove'](this.beforeUnit);
    pause.deferExpiry('replica', follows);
    memoryLimit.ignored = follows && replicaIgnoreMaxmemory;
    turn.background[follows && !replicaIgnoreMaxmemory ? 'add' : 'remove'](this.makeRoom);
    if (!follows) this.ownExpiries.clear();
    const tracks = follows && (!replicaReadOnly || this.ownExpiries.size > 0);
    keyspace.writes[tracks ? 'observe' : 'unobserve'](this.ownExpiries);
    const { fidelity } = this.parts;
    fidelity.setFollowing(follows);
    const removes = tracks || (follows && !replicaIgnoreMaxmemory);
    keyspace.writes[removes ? 'observe' : 'unobserve'](fidelity);
  }

  /** A client that a command from the primary unblocks reads due keys as gone, like any other. */
  private readonly beforeUnit = (client: Client, command: Command): void => {
    const { keyspace, persistence, dispatcher, fidelity } = this.parts;
    if (client.replaying || !keyspace.expiry.loading || persistence.loading.active) return;
    if (command.flags & FLAG.write) fidelity.noteWrite();
    if (dispatcher.checks.get('busy') === undefined) keyspace.expiry.loading = false;
  };

  private expireOwnKeys(): void {
    const { cron, clock } = this.parts;
    if (this.ownExpiries.size === 0) return;
    clock.tick();
    this.onOwnAuthority(() => this.ownExpiries.sweep(cron.deadline(SWEEP_MS)));
  }

  /** The primary's commands never evict, so the limit is asked as for a request that only reads. */
  private readonly makeRoom = (): void => {
    const { dispatcher, clients, commands, role } = this.parts;
    const check = dispatcher.checks.get('memory');
    // A payload that is being loaded counts as used memory, and must not push the data out.
    if (check === undefined || !role.linked) return;
    const { client, command } = (this.probe ??= {
      client: clients.create(),
      command: commands.get('ping')!,
    });
    this.onOwnAuthority(() => check(client, command));
  };

  /** Lets keys go without the primary's word, unless a pause forbids that too. */
  private onOwnAuthority(remove: () => void): void {
    const { pause, dispatcher } = this.parts;
    pause.deferExpiry('replica', false);
    try {
      remove();
    } finally {
      pause.deferExpiry('replica', true);
    }
    dispatcher.endUnit();
  }
}
