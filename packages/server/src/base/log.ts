import { reasonOf } from './reason.ts';

const LEVELS = ['debug', 'verbose', 'notice', 'warning', 'nothing'];
const MARKS = '.-*#';
const MONTHS = 'JanFebMarAprMayJunJulAugSepOctNovDec';

/** Such as `07 Mar 2025 14:05:09.123`, in local time. */
export function timestamp(date: Date): string {
  const pad = (value: number, width = 2): string => String(value).padStart(width, '0');
  const month = MONTHS.slice(date.getMonth() * 3, date.getMonth() * 3 + 3);
  const time = [date.getHours(), date.getMinutes(), date.getSeconds()].map((part) => pad(part));
  return `${pad(date.getDate())} ${month} ${date.getFullYear()} ${time.join(':')}.${pad(date.getMilliseconds(), 3)}`;
}

/** A client's text can neither forge a line nor steer a terminal. */
function printable(message: string): string {
  return message.replace(/\p{Cc}/gu, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** Whoever embeds a server. Unlike a remote client, they may know why something failed. */
export interface LogHost {
  readonly hasLog: boolean;
  /** Adds the cause to an error reply's text. */
  explain(text: string, cause: unknown): string;
  /** Notes the cause of an error reply whose text tells it already. */
  remember(text: string, cause: unknown): void;
  /** Takes a failure that no reply reports. */
  unanswered(what: string, cause: unknown): void;
}

/** Writes lines in Redis's format, at or above `loglevel`. */
export class Log {
  host: LogHost | undefined = undefined;
  /** Also takes each message that is written. */
  mirror: ((level: number, message: string) => void) | undefined = undefined;
  /** The last two, which after a cancelled shutdown say what failed and why. */
  lastWarnings: readonly string[] = [];

  constructor(
    private readonly settings: {
      readonly loglevel: string;
      readonly hideUserDataFromLog?: boolean;
    },
    private readonly write: (line: string) => void,
  ) {}

  verbose(message: string): void {
    this.at(1, message);
  }

  notice(message: string): void {
    this.at(2, message);
  }

  warning(message: string): void {
    this.lastWarnings = [...this.lastWarnings.slice(-1), message];
    this.at(3, message);
  }

  /** For the part of a message that may quote what clients have stored or sent. */
  userData(text: string): string {
    return this.settings.hideUserDataFromLog ? '*redacted*' : text;
  }

  /** Reports that work in the background has failed, such as the writing of a file. */
  failure(what: string, cause: unknown): void {
    this.warning(`${what}: ${reasonOf(cause)}`);
    this.host?.unanswered(what, cause);
  }

  /** Reports a fault in the server itself that no error reply can tell of. */
  fault(during: string, error: unknown): void {
    this.writeFault(during, error);
    this.host?.unanswered(`Internal error in ${during}`, error);
  }

  /** Reports a fault in the server itself, and returns the error reply that begins with `text`. */
  faultReply(text: string, during: string, error: unknown): string {
    this.writeFault(during, error);
    return this.host?.explain(text, error) ?? `${text}; see the server's log`;
  }

  /** For one of Redis's error replies that point to the log. An embedded server adds the cause. */
  withCause(text: string, cause: unknown): string {
    return this.host?.explain(text, cause) ?? text;
  }

  /** Levels run from 0, debug, to 3, warning. */
  at(level: number, message: string): void {
    if (this.host?.hasLog === false || level < LEVELS.indexOf(this.settings.loglevel)) return;
    const text = printable(message);
    this.write(`${process.pid}:M ${timestamp(new Date())} ${MARKS[level]} ${text}`);
    this.mirror?.(level, text);
  }

  private writeFault(during: string, error: unknown): void {
    const report = error instanceof Error ? (error.stack ?? error.message) : String(error);
    this.warning(`Internal error in ${during}:`);
    for (const line of report.split('\n')) this.warning(line);
  }
}
