import { backendOf } from '@tiny-redis/ae-core/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { FLAG, type Command } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import type { Parts } from './directives.ts';
import type { Run } from './run.ts';

export type WatchdogParts = Parts<
  | 'config'
  | 'clock'
  | 'dispatcher'
  | 'lifecycle'
  | 'listeners'
  | 'log'
  | 'loop'
  | 'ownsThread'
  | 'turn'
>;

const POLL_MS = 10;

export function busyError({ kind }: Run): CommandError {
  return new CommandError(
    `BUSY Redis is busy running a script. You can only call ${kind} KILL or SHUTDOWN NOSAVE.`,
  );
}

function shutsDownWithSave({ args }: Client, command: Command): boolean {
  return command.name === 'shutdown' && !args.from(1).some((_, i) => args.is(1 + i, 'nosave'));
}

/** Keeps a script that runs for too long from taking the server with it. */
export class Watchdog {
  run: Run | undefined = undefined;

  private busy = false;
  /** The error that the running script has to end with. */
  private verdict: string | undefined = undefined;
  private stopped = false;
  /** Monotonic milliseconds. */
  private polled = 0;

  constructor(private readonly parts: WatchdogParts) {
    parts.lifecycle.onStop.add(() => (this.stopped = true));
  }

  begin(run: Run): void {
    this.run = run;
    this.polled = run.started;
  }

  end(): void {
    this.run = this.verdict = undefined;
    if (!this.busy) return;
    this.busy = false;
    this.parts.dispatcher.checks.set('busy', undefined);
  }

  /** Call it now and then while a script runs. Returns an error if the script has to end. */
  poll(): string | undefined {
    const { run, parts } = this;
    if (run === undefined || this.verdict !== undefined) return this.verdict;
    const { busyReplyThreshold, unattendedScriptLimit: limit } = parts.config.values;
    parts.clock.measure();
    this.polled = parts.clock.elapsed;
    const ms = this.polled - run.started;
    if (!this.busy && busyReplyThreshold > 0 && ms >= busyReplyThreshold) this.turnBusy(run, ms);
    if (this.busy && !this.stopped) this.serveOthers();
    if (this.stopped) this.verdict = 'ERR Script killed by SHUTDOWN';
    // What a primary or a file has run to its end must not be cut short here.
    else if (limit > 0 && ms >= limit && this.unattended && !run.caller.replaying) {
      parts.log.warning(`Script ${run.name} was ended after ${Math.floor(ms)} milliseconds.`);
      this.verdict = `ERR Script killed after running past unattended-script-limit (${limit} ms)`;
    }
    return this.verdict;
  }

  /** As `poll`, but cheap enough for every command, each of which has just read the clock. */
  pollIfDue(): string | undefined {
    return this.parts.clock.elapsed - this.polled < POLL_MS ? this.verdict : this.poll();
  }

  kill(kind: Run['kind']): void {
    const { run } = this;
    if (run === undefined) throw new CommandError('NOTBUSY No scripts in execution right now.');
    if (run.caller.replaying) {
      throw new CommandError(
        'UNKILLABLE The busy script was sent by a master instance in the context of replication and cannot be killed.',
      );
    }
    if (run.wrote) {
      throw new CommandError(
        'UNKILLABLE Sorry the script already executed write commands against the dataset. You can either wait the script termination or kill the server in a hard way using the SHUTDOWN NOSAVE command.',
      );
    }
    if (run.kind !== kind) throw busyError(run);
    this.parts.log.warning(`Lua script killed by user with ${kind} KILL.`);
    this.verdict = 'ERR Script killed by user with SCRIPT KILL...';
  }

  /** Whether the request to kill a script may itself be waiting for the script's thread. */
  private get unattended(): boolean {
    const { ownsThread, listeners, loop, turn } = this.parts;
    if (!ownsThread) return true;
    // Node's sockets wait for its loop, unless they are on another thread, as those of TLS may be.
    return listeners.servesPlain ? !backendOf(loop).canBlock : turn.relays.listeners.length === 0;
  }

  private serveOthers(): void {
    const { clock, turn } = this.parts;
    // Even WATCH looks at keys, and must not find one expired that the script can still see.
    clock.held = true;
    try {
      turn.interleave();
    } finally {
      clock.held = false;
    }
  }

  private turnBusy(run: Run, ms: number): void {
    const { dispatcher, log } = this.parts;
    log.warning(
      `Slow script detected: ${run.name} is still running after ${Math.floor(ms)} milliseconds. ${run.kind} KILL may end it.`,
    );
    this.busy = true;
    dispatcher.checks.set('busy', (client, command) => {
      if (!(command.flags & FLAG.allow_busy) || shutsDownWithSave(client, command)) {
        throw busyError(run);
      }
    });
  }
}
