import { defineLazyFeature } from '../../core/lazy-feature.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { answerLolwut } from './lolwut.ts';
import { manual } from './manual.ts';

export const lolwut = defineLazyFeature({
  name: 'lolwut',
  manual,
  group: 'server',
  commands: [
    {
      name: 'lolwut',
      summary: 'Draws a picture, and names the version.',
      since: '5.0.0',
      syntax: '[VERSION version] [columns [rows]]',
      arity: -1,
      flags: ['readonly', 'fast'],
    },
  ],
  load: ({ keyspace }) => ({
    commands: { lolwut: (client: Client) => answerLolwut(client, keyspace.storage.random) },
  }),
});
