import { timestamp } from '../../base/log.ts';
import { openDatagrams, type DatagramParts } from './datagrams.ts';
import type { Parts } from './directives.ts';

/** Of the log's levels: debug, info, notice and warning. */
const SEVERITIES = [7, 6, 5, 4];
const USER = 1;
const LOCAL0 = 16;
/** With these, a message fits the 2 KB that macOS allows a datagram, unless it is far from ASCII. */
const MAX_MESSAGE_LENGTH = 1024;
const MAX_IDENT_LENGTH = 255;

export const SYSLOG_PATH =
  process.platform === 'linux'
    ? '/dev/log'
    : `/var/run/${process.platform === 'darwin' ? 'syslog' : 'log'}`;

/** Copies the log to syslog, in the form that the C library uses (RFC 3164). */
export function addSyslog(parts: DatagramParts & Parts<'config'>, path: string): void {
  const { syslogEnabled, syslogIdent, syslogFacility } = parts.config.values;
  const send = syslogEnabled && openDatagrams(parts, path, 'syslog');
  if (!send) return;
  const facility = syslogFacility === 'user' ? USER : LOCAL0 + Number(syslogFacility.at(-1));
  const tag = `${syslogIdent.slice(0, MAX_IDENT_LENGTH).replace(/\p{Cc}/gu, '?')}[${process.pid}]`;
  parts.log.mirror = (level, message) => {
    const [day, month, , time] = timestamp(new Date()).split(/[ .]/);
    const heading = `<${8 * facility + SEVERITIES[level]}>${month} ${day.replace(/^0/, ' ')} ${time}`;
    send(`${heading} ${tag}: ${message.slice(0, MAX_MESSAGE_LENGTH)}`);
  };
}
