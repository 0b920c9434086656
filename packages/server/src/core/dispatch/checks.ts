import type { Client } from './client.ts';
import type { Command } from './command.ts';

/** What can stand between a well-formed request and its command, in the order that Redis asks. */
const STAGES = [
  'authentication',
  'no multi',
  'permissions',
  'cluster',
  'memory',
  'disk',
  'replicas',
  'read only',
  'subscriber',
  'stale',
  'loading',
  'busy',
  'monitor',
  'pause',
  'fault',
  'transaction',
] as const;

export type Stage = (typeof STAGES)[number];

/**
 * Throws a `CommandError` to refuse a request. Returns true if it has taken the request over, by
 * queueing or postponing it.
 */
export type Check = (client: Client, command: Command) => boolean | void;

/**
 * The checks in force. A feature sets its check only while that could matter, such as while some
 * client is in a transaction, so a plain request passes none.
 */
export class Checks {
  /** In the order of their stages. */
  active: readonly Check[] = [];

  private readonly byStage = new Map<Stage, Check>();

  /** Puts a check in force, or with undefined, lifts it. */
  set(stage: Stage, check: Check | undefined): void {
    if (this.byStage.get(stage) === check) return;
    if (check === undefined) this.byStage.delete(stage);
    else this.byStage.set(stage, check);
    this.active = STAGES.flatMap((each) => this.byStage.get(each) ?? []);
  }

  /** The check in force at a stage, for a transaction or script that asks it again. */
  get(stage: Stage): Check | undefined {
    return this.byStage.get(stage);
  }
}
