import type { Args } from '../../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../../core/dispatch/errors.ts';
import type { Address } from '../role.ts';
import type { PrimaryParts } from './parts.ts';
import type { Replica } from './replica.ts';

interface Plan {
  target?: Address;
  timeoutMs?: number;
  force?: boolean;
}

function readPlan(args: Args): Plan {
  const plan: Plan = {};
  for (let i = 1; i < args.count; i++) {
    if (args.is(i, 'timeout') && i + 1 < args.count && plan.timeoutMs === undefined) {
      plan.timeoutMs = args.integer(++i);
      if (plan.timeoutMs <= 0)
        throw new CommandError('ERR FAILOVER timeout must be greater than 0');
    } else if (args.is(i, 'to') && i + 2 < args.count && plan.target === undefined) {
      plan.target = { host: args.excerpt(++i), port: args.integer(++i) };
    } else if (args.is(i, 'force') && !plan.force) plan.force = true;
    else throw syntaxError();
  }
  return plan;
}

function isAt({ address }: Replica, { host, port }: Address): boolean {
  return address.port === port && address.host.toLowerCase() === host.toLowerCase();
}

/** Trades places with a replica: it pauses writes, lets the replica catch up, and follows it. */
export class Failover {
  state: 'no-failover' | 'waiting-for-sync' | 'failover-in-progress' = 'no-failover';

  private plan: Plan = {};
  private deadline = Infinity;

  constructor(
    private readonly parts: PrimaryParts<
      'clock' | 'log' | 'turn' | 'pause' | 'history' | 'role' | 'replica' | 'replicas' | 'standing'
    >,
  ) {
    // Whatever else changes the role has overruled the failover, which must not keep writes paused.
    parts.role.onChange.add(() => {
      if (this.state !== 'no-failover' && !this.isFollowingTarget) this.end();
    });
  }

  readonly command: CommandSpec = defineCommand({
    name: 'failover',
    summary: 'Makes a replica the primary, and this server its replica, without losing a write.',
    since: '6.2.0',
    syntax: '[TO host port [FORCE]] [ABORT] [TIMEOUT milliseconds]',
    arity: -1,
    flags: ['admin', 'noscript', 'stale'],
    run: ({ args, reply }) => {
      if (this.parts.standing.isClustered) {
        throw new CommandError(
          'ERR FAILOVER not allowed in cluster mode. Use CLUSTER FAILOVER command instead.',
        );
      }
      if (args.count !== 2 || !args.is(1, 'abort')) this.begin(readPlan(args));
      else if (this.state === 'no-failover') throw new CommandError('ERR No failover in progress.');
      else this.abort('FAILOVER ABORT was sent');
      reply.ok();
    },
  });

  get hasDeadline(): boolean {
    return this.plan.timeoutMs !== undefined;
  }

  private get isFollowingTarget(): boolean {
    const { primary } = this.parts.role;
    const { target } = this.plan;
    if (this.state !== 'failover-in-progress') return false;
    return primary?.host === target?.host && primary?.port === target?.port;
  }

  private begin(plan: Plan): void {
    const { clock, log, pause, turn } = this.parts;
    const obstacle = this.obstacleTo(plan);
    if (obstacle !== undefined) throw new CommandError(`ERR FAILOVER ${obstacle}.`);
    log.notice('FAILOVER requested: writes are paused until a replica has caught up.');
    this.plan = plan;
    this.deadline = clock.elapsed + (plan.timeoutMs ?? Infinity);
    this.state = 'waiting-for-sync';
    this.parts.role.failingOver = true;
    pause.begin('failover', 'write');
    turn.background.add(this.watch);
  }

  private obstacleTo({ target, timeoutMs, force }: Plan): string | undefined {
    const { role, replicas } = this.parts;
    if (this.state !== 'no-failover') return 'already in progress';
    if (role.primary !== undefined) return 'is not valid when server is a replica';
    if (replicas.all.length === 0) return 'requires connected replicas';
    if (force && (timeoutMs === undefined || target === undefined)) {
      return 'with force option requires both a timeout and target HOST and IP';
    }
    if (target === undefined) return undefined;
    const replica = replicas.all.find((each) => isAt(each, target));
    if (replica === undefined) return 'target HOST and PORT is not a replica';
    return replica.isOnline ? undefined : 'target replica is not online';
  }

  private readonly watch = (): void => {
    const { clock, history, replicas } = this.parts;
    const { target, force } = this.plan;
    const ready = replicas.all.find(
      (each) =>
        each.applied === history.offset && (target ? isAt(each, target) : each.address.port > 0),
    );
    if (ready !== undefined) return this.handOver(ready.address);
    if (clock.elapsed < this.deadline) return;
    if (force && target !== undefined) this.handOver(target);
    else this.abort('no replica caught up before the timeout');
  };

  private handOver(target: Address): void {
    const { log, turn, replica } = this.parts;
    log.notice(`Failing over to ${target.host}:${target.port}.`);
    turn.background.remove(this.watch);
    const plan = (this.plan = { target });
    this.state = 'failover-in-progress';
    replica.follow(target, {
      onAnswer: (error) => {
        if (this.plan !== plan) return;
        if (error === undefined) this.end();
        else this.abort(error);
      },
    });
  }

  private abort(reason: string): void {
    const demoted = this.state === 'failover-in-progress';
    this.parts.log.warning(`FAILOVER aborted: ${reason}`);
    this.end();
    if (demoted) this.parts.replica.promote();
  }

  private end(): void {
    this.state = 'no-failover';
    this.parts.role.failingOver = false;
    this.plan = {};
    this.parts.turn.background.remove(this.watch);
    this.parts.pause.end('failover');
  }
}
