import { printable } from './escape.ts';
import { accepted, type Command, isError, type Reply, textOf } from './reply.ts';
import type { Session } from './session.ts';

/** Nodes that disagree about a slot can send a client back and forth. */
const MAX_REDIRECTS = 16;
const REDIRECT = /^(MOVED|ASK) (\d{1,5}) (\S{0,255}):(\d{1,5})$/;

export interface Redirect {
  /** The slot is on its way to the node, which serves it only after ASKING. */
  readonly asks: boolean;
  readonly slot: number;
  /** Empty for the host of the node that replied. */
  readonly host: string;
  readonly port: number;
}

export function redirectOf(reply: Reply): Redirect | undefined {
  const match = isError(reply) && REDIRECT.exec(textOf(reply));
  if (!match) return undefined;
  const [, kind, slot, host, port] = match;
  // A node writes `?` for a host name that it does not know.
  if (host === '?' || Number(port) < 1 || Number(port) > 65535) return undefined;
  return { asks: kind === 'ASK', slot: Number(slot), host, port: Number(port) };
}

/**
 * Sends a command, and with `-c` takes it to the node that has its slot. The session stays there.
 * A redirect that is not followed is the reply.
 */
export async function sendFollowing(
  session: Session,
  command: Command,
  announce: (line: string) => void,
): Promise<Reply> {
  for (let followed = 0; ; followed++) {
    const { inTransaction, isTied, options } = session;
    const reply = await session.send(command);
    const redirect = options.cluster ? redirectOf(reply) : undefined;
    if (redirect === undefined || isTied || followed === MAX_REDIRECTS) return reply;
    const { asks, slot, port } = redirect;
    const host = redirect.host || options.host;
    announce(`-> Redirected to slot [${slot}] located at ${printable(host)}:${port}`);
    await session.moveTo(host, port);
    if (asks) accepted(await session.send(['ASKING']), 'ASKING failed: ');
    if (inTransaction) accepted(await session.send(['MULTI']), 'MULTI failed: ');
  }
}
