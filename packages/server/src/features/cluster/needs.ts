import { blocking } from '../../commands/blocking/index.ts';
import type { Core } from '../../core/core.ts';
import type { ApisOf, SettingsOf } from '../../core/feature.ts';
import { clientControl } from '../client-control/index.ts';
import { debug } from '../debug/index.ts';
import { persistence } from '../persistence/index.ts';
import { pubsub } from '../pubsub/index.ts';
import { replication } from '../replication/index.ts';
import { scripting } from '../scripting/index.ts';
import { tls } from '../tls/index.ts';
import { transactions } from '../transactions/index.ts';
import type { directives } from './directives.ts';

// The inferred type is too long for the compiler to write into the declarations.
export const needs: {
  blocking: typeof blocking;
  clientControl: typeof clientControl;
  debug: typeof debug;
  persistence: typeof persistence;
  pubsub: typeof pubsub;
  replication: typeof replication;
  scripting: typeof scripting;
  tls: typeof tls;
  transactions: typeof transactions;
} = {
  blocking,
  clientControl,
  debug,
  persistence,
  pubsub,
  replication,
  scripting,
  tls,
  transactions,
};

export type Needed = ApisOf<typeof needs>;
export type Settings = SettingsOf<typeof needs, typeof directives>;
/** The parts of the core that a piece of the feature names, or all of them. */
export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
