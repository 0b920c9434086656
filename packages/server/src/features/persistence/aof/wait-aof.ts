import { readMillisecondsTimeout } from '../../../commands/blocking/deadline.ts';
import type { Waits } from '../../../commands/blocking/waits.ts';
import type { Client } from '../../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../../core/dispatch/command.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import type { Settings } from '../directives.ts';
import type { AppendOnlyLog } from './append-only-log.ts';

const LOG_IS_OFF = 'ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled.';

interface Wanted {
  readonly local: number;
  readonly replicas: number;
}

/** Replication's part in WAITAOF. It calls `review` when a count may have risen. */
export interface ReplicaLogs {
  /** Throws if this server's writes go to no replica. */
  check(): void;
  /** How many replicas have flushed a client's writes. */
  count(client: Client): number;
  /** Has the replicas say how far they are. */
  ask(): void;
}

/** The clients that wait for their writes to be on disks. */
export class AofWaits {
  replicas: ReplicaLogs | undefined = undefined;

  private readonly waiting = new Map<Client, Wanted>();

  constructor(
    private readonly log: AppendOnlyLog,
    private readonly waits: Waits,
    private readonly settings: Pick<Settings, 'appendonly'>,
  ) {}

  readonly command: CommandSpec = defineCommand({
    name: 'waitaof',
    summary: "Waits until this connection's writes are flushed to logs, here and on replicas.",
    since: '7.2.0',
    syntax: 'numlocal numreplicas timeout',
    arity: 4,
    flags: ['blocking'],
    categories: ['connection'],
    tips: ['request_policy:all_shards', 'response_policy:agg_min'],
    run: (client) => this.begin(client),
  });

  /** Answers those whose wait is over. */
  readonly review = (): void => {
    if (this.waiting.size === 0) return;
    for (const [client, wanted] of this.waiting) {
      if (wanted.local > 0 && !this.settings.appendonly) this.waits.finish(client, LOG_IS_OFF);
      else if (this.isMet(client, wanted)) this.waits.finish(client);
    }
  };

  private begin(client: Client): void {
    const wanted = { local: client.args.integerIn(1, 0, 1), replicas: client.args.natural(2) };
    const deadline = readMillisecondsTimeout(client, 3);
    this.replicas?.check();
    if (wanted.local > 0 && !this.settings.appendonly) throw new CommandError(LOG_IS_OFF);
    if (this.isMet(client, wanted) || !client.mayBlock) return this.reply(client);
    this.waiting.set(client, wanted);
    if (wanted.replicas > 0) this.replicas?.ask();
    this.waits.begin(client, {
      deadline,
      giveUp: () => this.reply(client),
      cleanUp: () => this.waiting.delete(client),
    });
  }

  private countLocal(client: Client): number {
    const { state, appender } = this.log;
    if (state !== 'on' || appender.loss !== undefined) return 0;
    return Number(appender.synced >= appender.authors.offsetOf(client));
  }

  private countReplicas(client: Client): number {
    return this.replicas?.count(client) ?? 0;
  }

  private isMet(client: Client, { local, replicas }: Wanted): boolean {
    return this.countLocal(client) >= local && this.countReplicas(client) >= replicas;
  }

  private reply(client: Client): void {
    client.reply.array(2);
    client.reply.integer(this.countLocal(client));
    client.reply.integer(this.countReplicas(client));
  }
}
