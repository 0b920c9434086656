import { keySlot, SLOT_COUNT, type Slice } from '@tiny-redis/keyspace/internal';
import { NO_SLOT, type Client } from '../../../core/dispatch/client.ts';
import type { Command } from '../../../core/dispatch/command.ts';
import { bulkBytes, requestBytes } from '../../../core/dispatch/request-bytes.ts';
import type { CallWatcher } from '../../../core/dispatch/watchers.ts';
import type { Needed, Parts } from '../needs.ts';

const MULTI_BYTES = '*1\r\n$5\r\nMULTI\r\n'.length;
const OK_BYTES = '+OK\r\n'.length;
const QUEUED_BYTES = '+QUEUED\r\n'.length;
const MESSAGE_HEAD_BYTES = '*3\r\n$8\r\nsmessage\r\n'.length;

/** What a primary sends passes no check that would have found its slot. */
function slotOfReplayed({ args }: Client, command: Command): number {
  const [first] = command.keysOf(args) ?? [];
  return first === undefined ? NO_SLOT : keySlot(args.at(first.index));
}

/**
 * Adds up the time and the traffic that each slot takes, from its making until it stops. A
 * transaction or a script counts as a whole.
 */
export class SlotMeter {
  readonly microseconds = new Float64Array(SLOT_COUNT);
  readonly bytesIn = new Float64Array(SLOT_COUNT);
  readonly bytesOut = new Float64Array(SLOT_COUNT);

  /** The running unit's client and command, and the output that the client had before. */
  private client: Client | undefined = undefined;
  private command: Command | undefined = undefined;
  private replied = 0;
  /** The first slot that the unit's script has used. It stands in if the script names no key. */
  private scripted = NO_SLOT;
  /** The slot of the unit whose effects are leaving, and where the replicas' stream stood before. */
  private written = NO_SLOT;
  private offset = 0;

  private readonly lateReplies: CallWatcher = {
    beforeCall() {},
    afterLateReply: (client, replied) => this.addExchange(client.hashSlot, client, replied),
  };

  constructor(
    private readonly parts: Parts<'dispatcher' | 'ledger'>,
    private readonly needs: Pick<Needed, 'pubsub' | 'replication'>,
  ) {
    this.turn('add');
    parts.dispatcher.watch(this.lateReplies);
    parts.ledger.limited += 3 * this.bytesIn.byteLength;
  }

  stop(): void {
    this.turn('remove');
    this.parts.dispatcher.unwatch(this.lateReplies);
    this.parts.ledger.limited -= 3 * this.bytesIn.byteLength;
  }

  reset(first = 0, last = SLOT_COUNT - 1): void {
    for (const sums of [this.microseconds, this.bytesIn, this.bytesOut]) {
      sums.fill(0, first, last + 1);
    }
  }

  private turn(how: 'add' | 'remove'): void {
    const { dispatcher } = this.parts;
    dispatcher.beforeUnit[how](this.beforeUnit);
    dispatcher.afterCall[how](this.afterCall);
    dispatcher.afterUnit[how](this.afterUnit);
    this.needs.pubsub.onShardDelivery[how](this.onShardDelivery);
  }

  private addExchange(slot: number, client: Client, replied: number): void {
    if (slot === NO_SLOT) return;
    this.bytesIn[slot] += requestBytes(client.args);
    this.bytesOut[slot] += Math.max(0, client.output.pending - replied);
  }

  private readonly beforeUnit = (client: Client, command: Command): void => {
    // Another client is being served in the middle of a slow script.
    if (this.client?.running === true && this.client !== client) return;
    // A blocked client may be woken before this meter hears that the last unit has ended.
    this.afterUnit();
    this.client = client;
    this.command = command;
    this.scripted = NO_SLOT;
    this.replied = client.output.pending;
    this.offset = this.needs.replication.history.offset;
  };

  private readonly afterCall = (client: Client, command: Command, ms: number): void => {
    if (client.caller !== undefined && this.scripted === NO_SLOT) this.scripted = client.hashSlot;
    if (client !== this.client || client.replaysFile) return;
    const own = client.replaying ? slotOfReplayed(client, command) : client.hashSlot;
    const slot = own === NO_SLOT ? this.scripted : own;
    if (slot === NO_SLOT) return;
    if (client.replaying) {
      this.microseconds[slot] += ms * 1000;
      this.bytesIn[slot] += requestBytes(client.args);
    } else if (command !== this.command) {
      this.bytesIn[slot] += requestBytes(client.args);
      this.bytesOut[slot] += QUEUED_BYTES;
    } else {
      this.microseconds[slot] += ms * 1000;
      this.written = slot;
      // The bytes of a request that waits count once it has its reply.
      if (!client.suspended) this.addExchange(slot, client, this.replied);
      if (command.name !== 'exec') return;
      this.bytesIn[slot] += MULTI_BYTES;
      this.bytesOut[slot] += OK_BYTES;
    }
  };

  private readonly afterUnit = (): void => {
    const { history, replicas } = this.needs.replication;
    this.client = undefined;
    if (this.written === NO_SLOT) return;
    this.bytesOut[this.written] += (history.offset - this.offset) * replicas.all.length;
    this.written = NO_SLOT;
  };

  private readonly onShardDelivery = (channel: Slice, message: Slice, count: number): void => {
    const bytes = MESSAGE_HEAD_BYTES + bulkBytes(channel.length) + bulkBytes(message.length);
    this.bytesOut[keySlot(channel)] += bytes * count;
  };
}
