import { weighSlots } from '@tiny-redis/keyspace/internal';
import { ConfigError } from '../../../config/config-error.ts';
import { SLOT_COUNT, subtract } from '../model/slot-ranges.ts';
import type { Needed, Parts } from '../needs.ts';
import type { Protocol } from '../protocol/index.ts';
import type { SlotKeys } from './keys.ts';
import { SlotMeter } from './meter.ts';

export type Metric = (slot: number) => number;

const WORDS = ['no', 'yes', 'cpu', 'net', 'mem'];
const MEMORY_SUMS_BYTES = SLOT_COUNT * Float64Array.BYTES_PER_ELEMENT;

function readChoice(text: string): Record<'cpu' | 'net' | 'mem', boolean> {
  const words = text.toLowerCase().split(' ');
  if (words.some((word) => !WORDS.includes(word))) {
    throw new ConfigError(`argument(s) must be one of the following: ${WORDS.join(', ')}`);
  }
  const has = (word: string): boolean => words.includes(word) || words.includes('yes');
  return { cpu: has('cpu'), net: has('net'), mem: has('mem') };
}

/** What is known about each slot, as `cluster-slot-stats-enabled` asks. It is made before any key. */
export class SlotStatistics {
  private choice = readChoice('no');
  private meter: SlotMeter | undefined = undefined;
  private weighs = false;

  constructor(
    private readonly parts: Parts<'config' | 'keyspace' | 'dispatcher' | 'ledger' | 'stats'>,
    private readonly needs: Pick<Needed, 'pubsub' | 'replication'>,
    private readonly keys: SlotKeys,
  ) {
    try {
      this.choose(true);
    } catch (cause) {
      throw new ConfigError(`cluster-slot-stats-enabled: ${(cause as Error).message}`);
    }
    parts.config.onChange(['clusterSlotStatsEnabled'], () => this.choose(false));
    parts.stats.onReset.add(() => this.meter?.reset());
  }

  /** The metrics in force, by name, in the order of a reply. */
  get metrics(): Map<string, Metric> {
    const { meter, choice } = this;
    const memory = this.parts.keyspace.databases[0].index.slots?.memory;
    const metrics = new Map<string, Metric>([['key-count', (slot) => this.keys.count(slot)]]);
    if (choice.mem && memory) metrics.set('memory-bytes', (slot) => memory.bytesOf(slot));
    if (choice.cpu && meter) metrics.set('cpu-usec', (slot) => Math.ceil(meter.microseconds[slot]));
    if (choice.net && meter) {
      metrics.set('network-bytes-in', (slot) => meter.bytesIn[slot]);
      metrics.set('network-bytes-out', (slot) => meter.bytesOut[slot]);
    }
    return metrics;
  }

  /** Forgets each slot that leaves this node's shard, so that one which comes back starts anew. */
  follow({ view, onChange }: Protocol): void {
    let served = view.myself.leader.slots;
    onChange.add(() => {
      const { slots } = view.myself.leader;
      for (const [first, last] of subtract(served, slots)) this.meter?.reset(first, last);
      served = slots;
    });
  }

  private choose(isStart: boolean): void {
    const { config, dispatcher } = this.parts;
    const choice = readChoice(config.values.clusterSlotStatsEnabled);
    if (choice.mem && !this.weighs) {
      if (!isStart) throw new ConfigError('memory tracking cannot be enabled at runtime');
      this.weigh(true);
    }
    // The CONFIG SET may yet be undone, and the sums could not be made again.
    if (!choice.mem && this.weighs) dispatcher.afterUnit.add(this.stopWeighing);
    if (choice.cpu || choice.net) {
      const meter = (this.meter ??= new SlotMeter(this.parts, this.needs));
      if (!this.choice.cpu) meter.microseconds.fill(0);
      if (!this.choice.net) for (const sums of [meter.bytesIn, meter.bytesOut]) sums.fill(0);
    } else {
      this.meter?.stop();
      this.meter = undefined;
    }
    this.choice = choice;
  }

  private weigh(wanted: boolean): void {
    weighSlots(this.parts.keyspace, wanted);
    this.parts.ledger.limited += wanted ? MEMORY_SUMS_BYTES : -MEMORY_SUMS_BYTES;
    this.weighs = wanted;
  }

  private readonly stopWeighing = (): void => {
    this.parts.dispatcher.afterUnit.remove(this.stopWeighing);
    if (!this.choice.mem) this.weigh(false);
  };
}
