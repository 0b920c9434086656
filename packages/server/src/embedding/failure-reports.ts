import { types } from 'node:util';
import type { LogHost } from '../base/log.ts';
import { fromByteString, toByteString } from '../base/text/byte-string.ts';

const MAX_CAUSE_LENGTH = 1000;
/** A failing cron job fails many times a second. */
const MAX_WARNINGS = 10;

function summaryOf(cause: unknown): string {
  return String(cause).slice(0, MAX_CAUSE_LENGTH).replace(/\s+/g, ' ');
}

/** Takes the causes of failures to an embedded server's user, who may have no log to look in. */
export class FailureReports implements LogHost {
  private last: { text: string; cause: unknown } | undefined = undefined;
  private readonly warned = new Set<string>();

  constructor(readonly hasLog: boolean) {}

  explain(text: string, cause: unknown): string {
    const explained = `${text.replace(/\.$/, '')}: ${toByteString(summaryOf(cause))}`;
    this.remember(explained, cause);
    return explained;
  }

  remember(text: string, cause: unknown): void {
    // As the reply has it, where a line cannot break.
    this.last = { text: text.replace(/[\r\n]/g, ' '), cause };
  }

  unanswered(what: string, cause: unknown): void {
    if (this.hasLog || this.warned.has(what) || this.warned.size >= MAX_WARNINGS) return;
    this.warned.add(what);
    process.emitWarning(`${what}: ${summaryOf(cause)}`, {
      type: 'TinyRedisWarning',
      detail: types.isNativeError(cause) ? cause.stack : undefined,
    });
  }

  forget(): void {
    this.last = undefined;
  }

  /** The error behind a reply. A script may have added to the reply's text, or replaced it. */
  causeOf(reply: string): Error | undefined {
    const { last } = this;
    if (last === undefined || !reply.includes(fromByteString(last.text))) return undefined;
    // Not `instanceof`: under Jest, Node's own errors come from another realm.
    return types.isNativeError(last.cause) ? last.cause : undefined;
  }
}
