import { NO_MORE } from '@tiny-redis/ae-core';
import type { Client } from '../../core/dispatch/client.ts';
import type { CoreParts } from '../../core/core.ts';
import type { Args } from '../../core/dispatch/args.ts';

/** A deadline that never comes. */
export const FOR_EVER = 0;

export interface Wait {
  /** Unix milliseconds, or `FOR_EVER`. */
  readonly deadline: number;
  /** Writes the reply for when nothing came. */
  readonly giveUp: () => void;
  /** Undoes what the waiter has set up, however the wait ends. */
  readonly cleanUp: () => void;
  /** What the request has become, if not a copy of itself. */
  readonly request?: Args;
  /** Ends the wait at a time before its deadline, by running the request again. */
  readonly retry?: { readonly at: number; run(): void };
  /** The memory of what the waiter has set up. */
  readonly bytes?: number;
}

function endOf({ deadline, retry }: Wait): number {
  return Math.min(deadline === FOR_EVER ? Infinity : deadline, retry?.at ?? Infinity);
}

/** The clients whose command waits for something. Their later requests wait behind it. */
export class Waits {
  private readonly waiting = new Map<Client, { wait: Wait; timer: number | undefined }>();

  constructor(
    private readonly parts: CoreParts<'loop' | 'clock' | 'clients' | 'dispatcher' | 'info'>,
  ) {
    parts.clients.onClose.add((client) => this.end(client));
    parts.clock.onChange.add(() => this.followClock());
    parts.info.add('Clients', () => ({
      blocked_clients: this.waiting.size,
      clients_in_timeout_table: [...this.waiting.values()].filter(
        ({ wait }) => wait.deadline !== FOR_EVER,
      ).length,
    }));
  }

  get clients(): Client[] {
    return [...this.waiting.keys()];
  }

  has(client: Client): boolean {
    return this.waiting.has(client);
  }

  bytesOf(client: Client): number {
    return this.waiting.get(client)?.wait.bytes ?? 0;
  }

  /** Leaves the running command without a reply. */
  begin(client: Client, wait: Wait): void {
    client.suspended = true;
    client.args = wait.request ?? client.args.clone();
    this.waiting.set(client, { wait, timer: this.startTimer(client, wait) });
  }

  /** Lets the client go on. The caller replies, or runs the request again. */
  end(client: Client): void {
    const { wait, timer } = this.waiting.get(client) ?? {};
    if (wait === undefined) return;
    this.waiting.delete(client);
    if (timer !== undefined) this.parts.loop.deleteTimeEvent(timer);
    wait.cleanUp();
    client.suspended = false;
    client.link?.resume();
  }

  /** Ends a wait and its command: with an error, or else with the reply that `giveUp` writes. */
  finish(client: Client, error?: string): void {
    const wait = this.waiting.get(client)?.wait;
    if (wait === undefined) return;
    const { dispatcher } = this.parts;
    dispatcher.replyLate(client, () => {
      if (error === undefined) wait.giveUp();
      else dispatcher.replyError(client, error);
    });
    if (client.command !== undefined) {
      dispatcher.countCall(client, client.command, client.args);
      if (error !== undefined) client.command.failed++;
    }
    this.end(client);
  }

  /** Takes time off a wait's deadline. That has its effect at the next change of the clock. */
  shorten(client: Client, ms: number): void {
    const waiter = this.waiting.get(client);
    if (waiter === undefined || waiter.wait.deadline === FOR_EVER) return;
    waiter.wait = { ...waiter.wait, deadline: Math.max(1, waiter.wait.deadline - ms) };
  }

  /** Ends every wait that has a deadline. */
  timeOutAll(): void {
    for (const [client, { wait }] of [...this.waiting]) {
      if (wait.deadline !== FOR_EVER) this.finish(client);
    }
  }

  private followClock(): void {
    const { loop, clock } = this.parts;
    for (const [client, waiter] of this.waiting) {
      const { wait, timer } = waiter;
      if (timer !== undefined) loop.deleteTimeEvent(timer);
      waiter.timer = undefined;
      if (endOf(wait) <= clock.now) this.timeOut(client, wait);
      else waiter.timer = this.startTimer(client, wait);
    }
  }

  private timeOut(client: Client, { retry, deadline }: Wait): void {
    if (retry !== undefined && (deadline === FOR_EVER || retry.at < deadline)) retry.run();
    else this.finish(client);
  }

  private startTimer(client: Client, wait: Wait): number | undefined {
    const { loop, clock } = this.parts;
    const deadline = endOf(wait);
    if (deadline === Infinity || clock.frozen) return undefined;
    // `now` is rounded down, so one more millisecond keeps the wait from ending early.
    return loop.createTimeEvent(Math.max(0, deadline - clock.now) + 1, () => {
      this.timeOut(client, wait);
      return NO_MORE;
    });
  }
}
