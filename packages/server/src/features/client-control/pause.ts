import { NO_MORE } from '@tiny-redis/ae-core';
import type { Client } from '../../core/dispatch/client.ts';
import { FLAG, type Command } from '../../core/dispatch/command.ts';
import { Postponed } from '../../core/postponed.ts';
import type { Parts } from './directives.ts';

export type PausePurpose = 'command' | 'failover' | 'cluster failover' | 'shutdown';
export type PauseScope = 'write' | 'all';

interface Term {
  readonly scope: PauseScope;
  /** Monotonic milliseconds. */
  readonly end: number;
  readonly timer: number | undefined;
}

export type PauseParts = Parts<'loop' | 'clock' | 'clients' | 'dispatcher' | 'keyspace' | 'turn'>;

/** Keeps the data still: it postpones requests, and defers expiry and eviction. */
export class Pause {
  readonly postponed: Postponed;

  private readonly terms = new Map<PausePurpose, Term>();
  private readonly expiryHolders = new Set<string>();
  private current: PauseScope | undefined = undefined;

  constructor(private readonly parts: PauseParts) {
    this.postponed = new Postponed(parts);
  }

  /** The widest scope in force. */
  get scope(): PauseScope | undefined {
    return this.current;
  }

  has(purpose: PausePurpose): boolean {
    return this.terms.has(purpose);
  }

  /** Pauses for a time, or until `end`. A purpose's pause in force only gets longer and wider. */
  begin(purpose: PausePurpose, scope: PauseScope, ms = Infinity): void {
    const { loop, clock } = this.parts;
    const old = this.terms.get(purpose);
    if (old?.timer !== undefined) loop.deleteTimeEvent(old.timer);
    clock.measure();
    const end = Math.max(clock.elapsed + ms, old?.end ?? 0);
    const expire = (): typeof NO_MORE => {
      this.end(purpose);
      return NO_MORE;
    };
    const timer = end === Infinity ? undefined : loop.createTimeEvent(end - clock.elapsed, expire);
    this.terms.set(purpose, { scope: old?.scope === 'all' ? 'all' : scope, end, timer });
    this.update();
  }

  end(purpose: PausePurpose): void {
    const term = this.terms.get(purpose);
    if (term === undefined) return;
    if (term.timer !== undefined) this.parts.loop.deleteTimeEvent(term.timer);
    this.terms.delete(purpose);
    this.update();
    this.postponed.retrySoon();
  }

  /** Expiry and eviction are deferred while any holder wants that. */
  deferExpiry(holder: string, wanted: boolean): void {
    if (wanted) this.expiryHolders.add(holder);
    else this.expiryHolders.delete(holder);
    this.parts.keyspace.expiry.deferred = this.expiryHolders.size > 0;
  }

  private update(): void {
    const scopes = [...this.terms.values()].map(({ scope }) => scope);
    this.current = scopes.includes('all') ? 'all' : scopes.at(0);
    this.parts.dispatcher.checks.set('pause', this.current && this.check);
    this.deferExpiry('pause', this.current !== undefined);
  }

  private readonly check = (client: Client, command: Command): boolean => {
    // Replicas have to catch up, which is what a pause is for.
    if (client.link === undefined || client.role === 'replica') return false;
    const writes = (command.flagsFor(client) & (FLAG.write | FLAG.may_replicate)) !== 0;
    if (this.current === 'write' && !writes) return false;
    this.postponed.add(client);
    return true;
  };
}
