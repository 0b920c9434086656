import type { Exchange, Route, Session, ValuePage } from '@tiny-redis/http/internal';
import type { CoreParts } from '../../../core/core.ts';
import type { Client } from '../../../core/dispatch/client.ts';
import { bufferOf } from './bytes.ts';
import { countPrefixes, factsOf, listKeys } from './keys.ts';
import { Live, type LiveParts, type PageNeeds } from './live.ts';
import { readValue } from './values.ts';
import { PageClients, type PageClient } from './clients.ts';

export type { PageNeeds };

/** An offset, cursor, stream id or place in a document, or nothing for the start. */
const PLACE = /^(\d{1,20}(-\d{1,20})?)?$/;

async function showValue(page: PageClient, key: Buffer, from: string): Promise<ValuePage | string> {
  const facts = factsOf(page, key);
  if (facts === undefined) return 'This key does not exist any more.';
  if (facts === 'denied') return 'This user may not read this key.';
  return { facts, ...(await readValue(page, key, facts, from)) };
}

/** The routes that feed the page. Nothing hangs on the server between their requests. */
export function feedRoutes(
  parts: LiveParts & CoreParts<'commands'>,
  needs: PageNeeds,
  clientOf: (session: Session) => Client,
): Route[] {
  const pages = new PageClients(parts, clientOf);
  let live: Live | undefined;

  /** `answer` gets a parameter as a byte string. It returns a text if there is nothing to show. */
  const reading = (
    path: string,
    parameter: string,
    answer: (page: PageClient, name: string, from: string) => Promise<object | string>,
  ): Route => ({
    path,
    async handle(exchange) {
      const { query } = exchange;
      const page = pages.admit(exchange, { reads: true });
      const db = query.get('db') ?? '0';
      const from = query.get('from') ?? '';
      if (!PLACE.test(from)) return exchange.fail(400, "ERR 'from' is no offset, cursor or id");
      if (db !== '0') await page.session.call('SELECT', db);
      const result = await answer(page, query.get(parameter) ?? '', from);
      if (typeof result === 'string') exchange.fail(404, result);
      else exchange.json(result);
    },
  });

  function watch(exchange: Exchange): void {
    const page = pages.admit(exchange, { reads: false });
    const viewer = { page, stream: exchange.events() };
    const watching = (live ??= new Live(parts, needs, pages));
    // It sends nothing, and `timeout` must not take it for idle.
    page.client.awaitsPushes = true;
    page.session.stream.once('close', () => viewer.stream.end());
    watching.add(viewer);
    exchange.onClose(() => {
      watching.viewers.delete(viewer);
      if (watching.viewers.size > 0) return;
      watching.stop();
      live = undefined;
    });
  }

  return [
    reading('/_/keys', 'prefix', listKeys),
    reading('/_/prefixes', 'prefix', countPrefixes),
    reading('/_/value', 'key', (page, key, from) => showValue(page, bufferOf(key), from)),
    { path: '/_/live', handle: watch },
  ];
}
