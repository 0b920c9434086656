import {
  emptySlice,
  newSlice,
  OutOfMemoryError,
  point,
  writeSlice,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { FIRST_CHUNK_BYTES } from '../../core/chunk-pool.ts';
import type { Client } from '../../core/dispatch/client.ts';
import type { Stage } from '../../core/dispatch/checks.ts';
import { FLAG, type Command } from '../../core/dispatch/command.ts';
import { TO_ALL } from '../../core/dispatch/effects.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import type { Parts } from './directives.ts';
import { ALLOW_CROSS_SLOT, ALLOW_OOM, NO_CLUSTER, NO_WRITES, UNDECLARED } from './flags.ts';
import type { Run } from './run.ts';

/** A reply that only reads is given up at this size, since no Lua table could hold it. */
const MAX_REPLY_BYTES = 512 * 1024 * 1024;
const WRITE_STAGES: readonly Stage[] = ['read only', 'disk', 'replicas'];

export type ScriptClientParts = Parts<'chunks' | 'clients' | 'commands' | 'dispatcher'>;

/** The client with no socket through which scripts send commands, and the rules that it obeys. */
export class ScriptClient {
  readonly client: Client;

  private readonly lent = emptySlice();
  /** Each call's reply begins here, so that most need nothing from the pool. */
  private readonly first = newSlice(FIRST_CHUNK_BYTES).view;

  constructor(
    private readonly parts: ScriptClientParts,
    private readonly options: { readonly allowNoScript: boolean },
  ) {
    this.client = parts.clients.create({
      take: (atLeast) => this.takeChunk(atLeast),
      give: (chunk) => {
        if (chunk !== this.first) parts.chunks.give(chunk);
      },
    });
  }

  /** Throws a `CommandError` if a script with these flags may not run here. */
  begin(caller: Client, flags = 0): void {
    const { client } = this;
    if (flags & NO_CLUSTER && this.parts.dispatcher.sharding !== undefined && !caller.replaying) {
      throw new CommandError("ERR Can not run script on cluster, 'no-cluster' flag is set.");
    }
    client.caller = caller;
    client.db = caller.db;
    client.replaying = caller.replaying;
    client.reply.protocol = 2;
  }

  end(): void {
    const { client } = this;
    client.caller = undefined;
    client.effects.targets = TO_ALL;
    client.reply.clear();
    // With the `noscript` rule lifted, a script can leave a transaction or subscription behind.
    if (this.options.allowNoScript) this.parts.clients.reset(client);
  }

  /** Answers the request in `client.args`. The RESP holds until the next call. */
  call(run: Run): Slice {
    const { client } = this;
    const { commands, dispatcher } = this.parts;
    client.reply.clear();
    const command = (client.command = commands.find(client.args));
    if (command === undefined) {
      dispatcher.refuse(client, 'ERR Unknown Redis command called from script');
      return this.reply();
    }
    const refusal = this.refusalOf(command, run) ?? this.refusalByCluster(command, run);
    if (refusal === undefined) {
      if (command.flags & FLAG.write) run.wrote = true;
      dispatcher.call(client, command);
    } else {
      dispatcher.refuse(client, refusal);
    }
    return this.reply();
  }

  /** Whether the caller's user may send the request in `client.args`, or the error for asking. */
  isPermitted(): boolean | string {
    const command = this.parts.commands.find(this.client.args);
    if (command === undefined) return 'ERR Invalid command passed to redis.acl_check_cmd()';
    const { args, release } = this.client;
    if (!command.accepts(args.count)) {
      return !release.has('8.8') || 'ERR Wrong number of args for redis.acl_check_cmd()';
    }
    const { authority } = this.parts.dispatcher;
    return authority.permits(this.client, command, args);
  }

  private refusalOf(command: Command, run: Run): string | undefined {
    const { flags } = command;
    if (!command.accepts(this.client.args.count)) {
      return 'ERR Wrong number of args calling Redis command from script';
    }
    // The VM is not re-entrant, so scripts stay out of reach even when the rule is lifted.
    if (flags & FLAG.noscript && (!this.options.allowNoScript || command.group === 'scripting')) {
      return 'ERR This Redis command is not allowed from script';
    }
    if (this.ask('stale', command)) return 'ERR Can not execute the command on a stale replica';
    const denial = this.ask('permissions', command);
    if (denial) return `ERR ACL failure in script: ${denial.replace(/^NOPERM /, '')}`;
    if (run.flags & NO_WRITES && flags & (FLAG.write | FLAG.may_replicate)) {
      return 'ERR Write commands are not allowed from read-only scripts.';
    }
    // Refusing a second write would leave the script's work half done.
    if (run.wrote || !(flags & FLAG.write)) return undefined;
    for (let i = 0; i < WRITE_STAGES.length; i++) {
      const refusal = this.ask(WRITE_STAGES[i], command);
      if (refusal) return refusal;
    }
    return flags & FLAG.denyoom && !(run.flags & ALLOW_OOM)
      ? this.ask('memory', command)
      : undefined;
  }

  private refusalByCluster(command: Command, { flags }: Run): string | undefined {
    const oneSlot = !(flags & (UNDECLARED | ALLOW_CROSS_SLOT));
    return this.parts.dispatcher.sharding?.refusalInScript(this.client, command, oneSlot);
  }

  /** The error with which the check in force at a stage refuses the request, if it does. */
  private ask(stage: Stage, command: Command): string | undefined {
    const { checks } = this.parts.dispatcher;
    if (checks.active.length === 0) return undefined;
    try {
      checks.get(stage)?.(this.client, command);
      return undefined;
    } catch (error) {
      if (error instanceof CommandError) return error.message;
      throw error;
    }
  }

  private reply(): Slice {
    const { reply } = this.client;
    if (reply.segmentCount === 1) return this.segment(0);
    const whole = newSlice(reply.pending);
    for (let i = 0, at = 0; i < reply.segmentCount; at += reply.segmentLength(i++)) {
      writeSlice(this.segment(i), whole.view, at);
    }
    reply.clear();
    return whole;
  }

  private segment(index: number): Slice {
    const { reply } = this.client;
    const view = reply.segmentView(index);
    return point(this.lent, view, reply.segmentStart(index), reply.segmentLength(index));
  }

  private takeChunk(atLeast: number): DataView {
    const { reply, command } = this.client;
    const bytes = reply.pending + atLeast;
    if (bytes === atLeast && bytes <= FIRST_CHUNK_BYTES) return this.first;
    if (bytes > MAX_REPLY_BYTES && (command?.flags ?? 0) & FLAG.readonly) {
      throw new OutOfMemoryError(bytes);
    }
    return this.parts.chunks.take(atLeast);
  }
}
