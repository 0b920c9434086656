import type { ClientSlot } from '../../core/dispatch/client.ts';
import type { Connection } from '../../core/network/connection.ts';
import type { Parts } from './directives.ts';
import { footprint, type Registries } from './footprint.ts';

/** As in Redis, a lower setting counts as this, so that it cannot lock every client out. */
const LOWEST_LIMIT = 128 * 1024;

export type MemoryLimitParts = Parts<'clients' | 'config' | 'info' | 'stats'>;

/** Enforces `maxmemory-clients` by closing the largest clients. While that is off, it hooks nothing. */
export class MemoryLimit {
  /** Sizes are noted as they grow, not as they shrink, so the total errs on the high side. */
  private readonly sizes = new Map<number, number>();
  private total = 0;
  private limit = 0;
  private evicted = 0;

  constructor(
    private readonly parts: MemoryLimitParts,
    private readonly registries: Registries & { readonly noEvict: ClientSlot<true> },
  ) {
    parts.config.onChange(['maxmemoryClients', 'maxmemory'], () => this.configure());
    parts.clients.onClose.add(({ id }) => {
      this.total -= this.sizes.get(id) ?? 0;
      this.sizes.delete(id);
    });
    parts.info.add('Stats', () => ({ evicted_clients: this.evicted }));
    parts.stats.onReset.add(() => (this.evicted = 0));
    this.configure();
  }

  private configure(): void {
    const { config, clients } = this.parts;
    const { maxmemoryClients: setting, maxmemory } = config.values;
    const bytes = setting < 0 ? (maxmemory * -setting) / 100 : setting;
    this.limit = Math.max(bytes, LOWEST_LIMIT);
    if (bytes === 0) return clients.onGrowth.remove(this.onGrowth);
    clients.onGrowth.add(this.onGrowth);
    // Nobody is closed before the CONFIG SET has succeeded: the end of its read sees to that.
    for (const connection of clients.connected.values()) this.note(connection, 0);
  }

  private note(connection: Connection, extra: number): void {
    const { client, isLive } = connection;
    const { id, role } = client;
    const evictable = isLive && role === 'normal' && !this.registries.noEvict.get(client);
    const size = evictable ? footprint(connection, this.registries) + extra : 0;
    this.total += size - (this.sizes.get(id) ?? 0);
    this.sizes.set(id, size);
  }

  private readonly onGrowth = (grown: Connection, extra: number): void => {
    this.note(grown, extra);
    if (this.total <= this.limit) return;
    const connections = [...this.parts.clients.connected.values()];
    for (const connection of connections) if (connection !== grown) this.note(connection, 0);
    if (this.total <= this.limit) return;
    const sizeOf = ({ client }: Connection): number => this.sizes.get(client.id) ?? 0;
    for (const connection of connections.sort((a, b) => sizeOf(b) - sizeOf(a))) {
      if (this.total <= this.limit) break;
      connection.doom('maxmemory-clients');
      this.note(connection, 0);
      this.evicted++;
    }
  };
}
