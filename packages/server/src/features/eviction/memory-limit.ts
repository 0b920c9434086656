import { Evictor, type EvictionRule } from '@tiny-redis/keyspace/internal';
import { ConfigError } from '../../config/config-error.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { FLAG, type Command } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { POLICIES, type Parts, type Settings } from './directives.ts';
import { ModificationTimes } from './modification-times.ts';
import { Stopwatch } from './stopwatch.ts';
import type { MemoryUsage } from './usage.ts';

type LimitParts = Parts<
  | 'keyspace'
  | 'config'
  | 'dispatcher'
  | 'clock'
  | 'loop'
  | 'turn'
  | 'info'
  | 'stats'
  | 'latency'
  | 'release'
>;

const OUT_OF_MEMORY = "OOM command not allowed when used memory > 'maxmemory'.";
/** A queue takes memory whatever its commands are, so only these are let into an open one. */
const ENDS_TRANSACTION = new Set(['exec', 'discard', 'quit', 'reset']);
const KEYS_PER_CLOCK_READING = 16;

function ruleOf(policy: Settings['maxmemoryPolicy']): EvictionRule | undefined {
  if (policy === 'noeviction') return undefined;
  const [keys, order] = policy.split('-');
  return { onlyExpiring: keys === 'volatile', order: order as EvictionRule['order'] };
}

/** It rises evenly up to 10, and by 15% a point from there. */
function patienceMs(tenacity: number): number {
  if (tenacity === 100) return Infinity;
  return tenacity <= 10 ? tenacity / 20 : 0.5 * 1.15 ** (tenacity - 10);
}

/** Enforces `maxmemory`: it makes room before each request, and refuses writes if it cannot. */
export class MemoryLimit {
  /** Set on a replica that leaves eviction to its primary. */
  ignored = false;

  private evictor: Evictor | undefined = undefined;
  /** Whether no room could be made for the running unit. */
  private full = false;
  /** Whether eviction has to go on between requests. */
  private behind = false;
  private evicted = 0;
  private readonly exceeded: Stopwatch;
  private readonly modifications: ModificationTimes;
  private readonly settings: Readonly<Settings>;

  constructor(
    private readonly parts: LimitParts,
    readonly usage: MemoryUsage,
  ) {
    const { config, turn, info, stats, clock } = parts;
    this.settings = config.values;
    this.exceeded = new Stopwatch(clock);
    this.modifications = new ModificationTimes(parts.keyspace);
    config.onChange(['maxmemory', 'maxmemoryPolicy'], () => this.configure());
    this.configure();
    turn.background.add(() => {
      if (this.behind && this.mayEvict) this.makeRoom();
    });
    stats.onReset.add(() => {
      this.evicted = 0;
      this.exceeded.reset();
    });
    info.add('Stats', () => ({
      evicted_keys: this.evicted,
      total_eviction_exceeded_time: this.exceeded.totalMs,
      current_eviction_exceeded_time: this.exceeded.currentMs,
    }));
  }

  /** A unit is still running only while a slow script lets other clients in. */
  private get mayEvict(): boolean {
    const { loading, deferred } = this.parts.keyspace.expiry;
    return !loading && !deferred && !this.ignored && this.parts.dispatcher.current === undefined;
  }

  private configure(): void {
    const { keyspace, dispatcher } = this.parts;
    const { settings } = this;
    const rule = ruleOf(settings.maxmemoryPolicy);
    if (rule?.order === 'lrm' && !this.parts.release.has('8.6')) {
      const known = POLICIES.filter((policy) => !policy.endsWith('lrm'));
      throw new ConfigError(`argument(s) must be one of the following: ${known.join(', ')}`);
    }
    this.evictor = rule && new Evictor(keyspace, rule);
    keyspace.access.counting = rule?.order === 'lfu' ? settings : undefined;
    this.modifications.keep(rule?.order === 'lrm');
    this.usage.measure();
    this.full = false;
    this.behind = settings.maxmemory > 0;
    if (!this.behind) this.exceeded.stop();
    dispatcher.checks.set('memory', this.behind ? this.check : undefined);
  }

  private readonly check = (client: Client, command: Command): void => {
    if (client.servesReplay) return void (this.full = false);
    // A script is judged by the memory at its start, and no key may go from under it.
    if (client.caller === undefined) {
      if (this.parts.dispatcher.current !== undefined) return;
      this.full = this.mayEvict && !this.makeRoom();
    }
    if (!this.full) return;
    const queues = client.queued !== undefined && !ENDS_TRANSACTION.has(command.name);
    if (queues || command.flagsFor(client) & FLAG.denyoom) throw new CommandError(OUT_OF_MEMORY);
  };

  /** Returns false if memory is over the limit and nothing more can go. */
  private makeRoom(): boolean {
    this.behind = false;
    if (this.usage.limited > this.settings.maxmemory) return this.evict();
    this.exceeded.stop();
    return true;
  }

  private evict(): boolean {
    const { keyspace, clock, dispatcher, loop } = this.parts;
    const { settings, usage, evicted } = this;
    clock.measure();
    this.exceeded.start();
    const started = clock.elapsed;
    const end = started + patienceMs(settings.maxmemoryEvictionTenacity);
    for (let steps = 1; usage.limited > settings.maxmemory && !this.behind; steps++) {
      // What is deleted and not yet freed goes first, or live keys would pay for it.
      const reclaimed = keyspace.storage.reclaimer.step();
      if (!reclaimed) {
        if (this.evictor?.evict(settings.maxmemorySamples) !== true) break;
        this.evicted++;
      }
      if (reclaimed || steps % KEYS_PER_CLOCK_READING === 0) {
        clock.measure();
        this.behind = clock.elapsed >= end;
      }
    }
    // The time is not the next command's.
    clock.tick();
    this.parts.latency.record('eviction-cycle', clock.elapsed - started);
    const fits = usage.limited <= settings.maxmemory;
    if (fits) this.exceeded.stop();
    if (this.behind) loop.wake();
    if (this.evicted > evicted) dispatcher.endUnit();
    return fits || this.behind;
  }
}
