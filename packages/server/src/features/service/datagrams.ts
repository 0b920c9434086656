import { backendOf } from '@tiny-redis/ae-core/internal';
import { reasonOf } from '../../base/reason.ts';
import type { Parts } from './directives.ts';

/** Past this many that wait for a full receiver, new messages are dropped. */
export const MAX_WAITING = 1000;

export type DatagramParts = Parts<'loop' | 'cron' | 'log'>;
/** Sends a message, now or when there is room for it. */
export type Send = (message: string) => void;

/**
 * Opens the way to a Unix datagram socket, or warns that this backend has none. `what` names the
 * receiver in the log, which tells of a failure once, and again only after all has been sent.
 */
export function openDatagrams(parts: DatagramParts, path: string, what: string): Send | undefined {
  const { loop, cron, log } = parts;
  const { system } = backendOf(loop);
  const sendNow = system?.sendDatagram?.bind(system);
  if (sendNow === undefined) {
    log.warning(
      `Nothing will be sent to ${what}: the ${loop.backend} backend has no Unix datagrams.`,
    );
    return undefined;
  }
  const waiting: Buffer[] = [];
  let failing = false;

  // The warning may itself be a message to send, so the flag comes first.
  const fail = (reason: string): void => {
    if (failing) return;
    failing = true;
    log.warning(`Messages to ${what} are being lost: ${reason}`);
  };
  const flush = (): void => {
    try {
      while (waiting.length > 0 && sendNow(path, waiting[0])) {
        waiting.shift();
        failing &&= waiting.length > 0;
      }
    } catch (error) {
      waiting.length = 0;
      fail(reasonOf(error));
    }
  };
  cron.add({ name: `messages to ${what}`, run: flush });
  return (message) => {
    if (waiting.length < MAX_WAITING) waiting.push(Buffer.from(message));
    else fail('it does not read them');
    flush();
  };
}
