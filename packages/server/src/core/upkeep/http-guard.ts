import type { CoreParts } from '../core.ts';

const WARNING_PERIOD_MS = 60_000;

/**
 * A web page can make a browser post to this port, and the lines of the body would run as inline
 * commands. Such a request starts with POST or has a Host header, and either ends the connection.
 */
export function guardAgainstHttp(parts: CoreParts<'dispatcher' | 'clock' | 'log'>): void {
  const { dispatcher, clock, log } = parts;
  let warned = -Infinity;
  dispatcher.onRefusal.add(({ args, command, link }) => {
    if (command !== undefined || !(args.is(0, 'post') || args.is(0, 'host:'))) return;
    if (clock.elapsed - warned > WARNING_PERIOD_MS) {
      warned = clock.elapsed;
      log.warning(
        `Possible SECURITY ATTACK detected: dropped an HTTP request from ${link?.address}`,
      );
    }
    link?.close();
  });
}
