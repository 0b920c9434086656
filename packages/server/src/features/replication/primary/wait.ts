import { readMillisecondsTimeout } from '../../../commands/blocking/deadline.ts';
import type { Client } from '../../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../../core/dispatch/command.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import type { PrimaryParts } from './parts.ts';

const ON_REPLICA =
  'ERR WAIT cannot be used with replica instances. Please also note that since Redis 4.0 if a replica is configured to be writable (which is not the default) writes to replicas are just local and are not propagated.';
const AOF_ON_REPLICA =
  'ERR WAITAOF cannot be used with replica instances. Please also note that writes to replicas are just local and are not propagated.';

/** The clients that wait for their writes to reach replicas: WAIT, and WAITAOF's second count. */
export class ReplicaWaits {
  /** How many replicas each one wants. */
  private readonly waiting = new Map<Client, number>();

  constructor(
    private readonly parts: PrimaryParts<
      | 'loop'
      | 'turn'
      | 'waits'
      | 'pause'
      | 'persistence'
      | 'history'
      | 'role'
      | 'replicas'
      | 'recorder'
    >,
  ) {
    const { waits: aofWaits } = parts.persistence.aof;
    aofWaits.replicas = {
      check: () => this.requirePrimary(AOF_ON_REPLICA),
      count: (client) => this.count(client, 'flushed'),
      ask: () => this.askSoon(),
    };
    parts.replicas.onAcknowledge.add(() => this.review());
    parts.replicas.onAcknowledge.add(aofWaits.review);
  }

  readonly command: CommandSpec = defineCommand({
    name: 'wait',
    summary: "Waits until so many replicas have this connection's writes, and counts them.",
    since: '3.0.0',
    syntax: 'numreplicas timeout',
    arity: 3,
    flags: ['blocking'],
    categories: ['connection'],
    tips: ['request_policy:all_shards', 'response_policy:agg_min'],
    run: (client) => this.begin(client),
  });

  private begin(client: Client): void {
    this.requirePrimary(ON_REPLICA);
    const wanted = client.args.integer(1);
    const deadline = readMillisecondsTimeout(client, 2);
    const reply = (): void => client.reply.integer(this.count(client, 'applied'));
    if (this.count(client, 'applied') >= wanted || !client.mayBlock) return reply();
    this.waiting.set(client, wanted);
    this.parts.waits.begin(client, {
      deadline,
      giveUp: reply,
      cleanUp: () => this.waiting.delete(client),
    });
    this.askSoon();
  }

  private requirePrimary(error: string): void {
    if (this.parts.role.primary !== undefined) throw new CommandError(error);
  }

  private count(client: Client, measure: 'applied' | 'flushed'): number {
    // Its last write may have been to a longer stream, which a full sync has since replaced.
    const written = this.parts.recorder.lastWrites.get(client.caller ?? client) ?? 0;
    const offset = Math.min(written, this.parts.history.offset);
    return this.parts.replicas.count((replica) => replica[measure] >= offset);
  }

  private review(): void {
    for (const [client, wanted] of this.waiting) {
      if (this.count(client, 'applied') >= wanted) this.parts.waits.finish(client);
    }
  }

  /** One question at the end of the turn serves all who began to wait in it. */
  private askSoon(): void {
    this.parts.turn.background.add(this.ask);
    this.parts.loop.wake();
  }

  private readonly ask = (): void => {
    const { turn, pause, replicas, recorder } = this.parts;
    turn.background.remove(this.ask);
    // A pause keeps the offset still. Replicas acknowledge each second without being asked.
    if (pause.scope === undefined && replicas.all.length > 0) recorder.askForAcknowledgements();
  };
}
