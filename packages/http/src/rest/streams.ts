import type { HttpExchange } from '../exchange.ts';
import { textOf } from '../replies.ts';
import type { Command } from '../session.ts';
import { nameOf } from './admission.ts';

/** Relays a subscription or MONITOR as events. It rejects when either side has gone. */
export async function serveStream(exchange: HttpExchange, command: Command): Promise<never> {
  const session = exchange.session();
  // A refusal must come before the status of 200.
  const first = textOf(await session.call(...command));
  const events = exchange.events();
  events.send(nameOf(command) === 'monitor' ? JSON.stringify(first) : first);
  for (;;) events.send(textOf(await session.next()));
}
