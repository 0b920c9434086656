import { monotonicNow, systemNow } from '@tiny-redis/ae-core/internal';
import { random, randomId } from '../../../base/random-id.ts';
import { TO_ALL } from '../../../core/dispatch/effects.ts';
import type { Needed, Parts } from '../needs.ts';
import type { Host, Settings, Store } from '../protocol/host.ts';
import type { SlotKeys } from '../slots/keys.ts';
import { Chores } from './chores.ts';
import { ShardReplication } from './replication.ts';
import { clientPorts, protocolSettings } from './settings.ts';

/** What the feature's other parts do for the protocol. */
type Outlets = Pick<Host, 'connect' | 'save' | 'deliver'>;

/** The real world, as the protocol sees it. */
export class ServerHost implements Host {
  readonly chores: Chores;
  readonly replication: ShardReplication;
  readonly store: Store;
  readonly connect: Host['connect'];
  readonly save: Host['save'];
  readonly deliver: Host['deliver'];
  readonly random = random;
  readonly randomId = randomId;
  settings: Settings;
  /** Milliseconds by which `now` runs ahead, so that a test need not wait for a timeout. */
  skipped = 0;

  /** The time of day at the monotonic clock's zero. It never goes back, or timeouts would stall. */
  private origin = -Infinity;

  constructor(
    private readonly parts: Parts,
    private readonly needs: Needed,
    keys: SlotKeys,
    outlets: Outlets,
  ) {
    const chores = (this.chores = new Chores(needs.persistence.loading));
    this.replication = new ShardReplication(parts, needs.replication, chores);
    this.store = {
      isEmpty: () => parts.keyspace.databases[0].size === 0,
      countKeys: (slot) => keys.count(slot),
      deleteKeys: (slot) => chores.run(() => keys.delete(slot)),
      flush: () => chores.run(() => this.flush()),
    };
    ({ connect: this.connect, save: this.save, deliver: this.deliver } = outlets);
    this.settings = protocolSettings(parts, needs.tls, 0);
  }

  get portsHaveMoved(): boolean {
    const { port, tlsPort } = clientPorts(this.parts, this.needs.tls);
    return port !== this.settings.announced.port || tlsPort !== this.settings.announced.tlsPort;
  }

  readSettings(busPort: number): void {
    this.settings = protocolSettings(this.parts, this.needs.tls, busPort);
  }

  now(): number {
    const [wall, elapsed] = [systemNow(), monotonicNow()];
    this.origin = Math.max(this.origin, wall - elapsed);
    return Math.floor(this.origin + elapsed + this.skipped);
  }

  log(level: Parameters<Host['log']>[0], message: string): void {
    if (level === 'debug') this.parts.log.at(0, message);
    else this.parts.log[level](message);
  }

  pauseWrites(milliseconds: number): void {
    this.needs.clientControl.pause.begin('cluster failover', 'write', milliseconds);
  }

  resumeWrites(): void {
    this.needs.clientControl.pause.end('cluster failover');
  }

  /** The log hears of it as FLUSHALL, or the old keys would come back with a restart. */
  private flush(): void {
    const { keyspace, effects, dispatcher } = this.parts;
    keyspace.flush(keyspace.databases, keyspace.flushesLazily);
    effects.add(keyspace.databases[0], ['FLUSHALL'], TO_ALL);
    if (dispatcher.current === undefined) dispatcher.endUnit();
    else effects.propagation = 'never';
  }
}
