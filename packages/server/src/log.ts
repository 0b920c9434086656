import type { Settings } from './config/config.ts';

const LEVELS = ['debug', 'verbose', 'notice', 'warning', 'nothing'];
const MARKS = '.-*#';
const MONTHS = 'JanFebMarAprMayJunJulAugSepOctNovDec';

function timestamp(date: Date): string {
  const pad = (value: number, width = 2): string => String(value).padStart(width, '0');
  const month = MONTHS.slice(date.getMonth() * 3, date.getMonth() * 3 + 3);
  const time = [date.getHours(), date.getMinutes(), date.getSeconds()].map((part) => pad(part));
  return `${pad(date.getDate())} ${month} ${date.getFullYear()} ${time.join(':')}.${pad(date.getMilliseconds(), 3)}`;
}

/** A client's text can neither forge a line nor steer a terminal. */
function printable(message: string): string {
  return message.replace(/\p{Cc}/gu, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** Writes lines in Redis's format, at or above `loglevel`. */
export class Log {
  constructor(
    private readonly settings: Pick<Settings, 'loglevel'>,
    private readonly write: (line: string) => void,
  ) {}

  verbose(message: string): void {
    this.at(1, message);
  }

  notice(message: string): void {
    this.at(2, message);
  }

  warning(message: string): void {
    this.at(3, message);
  }

  /** Reports a fault in the server itself. */
  fault(during: string, error: unknown): void {
    const report = error instanceof Error ? (error.stack ?? error.message) : String(error);
    this.warning(`Internal error in ${during}:`);
    for (const line of report.split('\n')) this.warning(line);
  }

  /** Levels run from 0, debug, to 3, warning. */
  at(level: number, message: string): void {
    if (level < LEVELS.indexOf(this.settings.loglevel)) return;
    this.write(`${process.pid}:M ${timestamp(new Date())} ${MARKS[level]} ${printable(message)}`);
  }
}
