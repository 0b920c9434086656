import { builtPage } from '../../generated/page.js';
import type { Route } from '../host.ts';

export type * from './wire.ts';

/** The page is one document without data. Its script asks for that, with the token. */
export const pageRoutes: readonly Route[] = [
  {
    path: '/',
    open: true,
    handle(exchange) {
      const { html, policy } = builtPage();
      exchange.send('text/html; charset=utf-8', html, {
        'Content-Security-Policy': policy,
        'Cross-Origin-Opener-Policy': 'same-origin',
        'Referrer-Policy': 'no-referrer',
      });
    },
  },
];
