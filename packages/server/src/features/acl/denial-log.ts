import type { Client } from '../../core/dispatch/client.ts';
import type { Parts } from './directives.ts';
import type { Denial } from './permissions.ts';

/** A denial joins a like one among this many of the newest, if that one is this recent. */
const GROUPING_DEPTH = 10;
const GROUPING_MS = 60_000;
/** What V8 takes for an entry, beside its text. */
const ENTRY_BYTES = 192;

type Reason = Denial['reason'] | 'auth';

export interface LogEntry {
  readonly id: number;
  readonly reason: Reason;
  readonly context: 'toplevel' | 'multi' | 'lua';
  readonly object: string;
  readonly username: string;
  readonly created: number;
  readonly updated: number;
  readonly count: number;
  readonly clientInfo: string;
}

function sizeOf({ object, username, clientInfo }: LogEntry): number {
  return ENTRY_BYTES + object.length + username.length + clientInfo.length;
}

function noDenials(): Record<Reason, number> {
  return { auth: 0, command: 0, key: 0, channel: 0 };
}

/** What ACL LOG shows, and INFO counts. */
export class DenialLog {
  /** Oldest first. */
  private readonly entries: LogEntry[] = [];
  private counts = noDenials();
  private nextId = 0;

  constructor(
    private readonly parts: Parts<'config' | 'clock' | 'info' | 'stats' | 'ledger' | 'heapGuard'>,
    private readonly describe: (client: Client) => string,
  ) {
    parts.stats.onReset.add(() => (this.counts = noDenials()));
    parts.info.add('Stats', () => ({
      acl_access_denied_auth: this.counts.auth,
      acl_access_denied_cmd: this.counts.command,
      acl_access_denied_key: this.counts.key,
      acl_access_denied_channel: this.counts.channel,
    }));
  }

  record(client: Client, reason: Reason, object: string, username: string): void {
    const { entries } = this;
    const { now } = this.parts.clock;
    const context = client.caller ? 'lua' : client.queued ? 'multi' : 'toplevel';
    const like = entries
      .slice(-GROUPING_DEPTH)
      .find(
        (entry) =>
          entry.reason === reason &&
          entry.context === context &&
          entry.object === object &&
          entry.username === username &&
          now - entry.updated <= GROUPING_MS,
      );
    const latest = { updated: now, clientInfo: this.describe(client.caller ?? client) };
    this.counts[reason]++;
    const entry =
      like === undefined
        ? ({
            id: this.nextId++,
            reason,
            context,
            object,
            username,
            created: now,
            count: 1,
            ...latest,
          } as const)
        : { ...like, count: like.count + 1, ...latest };
    entries.push(entry);
    let growth = sizeOf(entry);
    this.parts.ledger.limited += growth;
    if (like !== undefined) growth -= this.drop(entries.lastIndexOf(like), 1);
    growth -= this.drop(0, entries.length - this.parts.config.values.acllogMaxLen);
    // On a full heap, a new entry takes the place of old ones.
    if (growth <= 0 || this.parts.heapGuard.grants(growth, 'a longer ACL log')) return;
    while (growth > 0) growth -= this.drop(0, 1);
  }

  /** Newest first. */
  newest(count: number): LogEntry[] {
    return count <= 0 ? [] : this.entries.slice(-count).reverse();
  }

  clear(): void {
    this.drop(0, this.entries.length);
  }

  /** Returns the bytes that it has freed. */
  private drop(first: number, count: number): number {
    const bytes = this.entries.splice(first, count).reduce((sum, entry) => sum + sizeOf(entry), 0);
    this.parts.ledger.limited -= bytes;
    return bytes;
  }
}
