import type { Directive, DirectiveGroup } from './directive.ts';
import { appendOnly } from '../features/persistence/aof-directives.ts';
import { encodings } from './directives/encodings.ts';
import { general } from './directives/general.ts';
import { limits } from './directives/limits.ts';
import { scripting } from '../features/scripting/directives.ts';
import { messaging } from '../features/pubsub/directives.ts';
import { network } from './directives/network.ts';
import { persistence } from '../features/persistence/directives.ts';
import { security } from '../features/acl/directives.ts';
import { tls } from '../features/tls/directives.ts';
import { memory } from '../features/eviction/directives.ts';
import { observability } from '../features/monitoring/directives.ts';
import { trace } from '../features/trace/directives.ts';
import { noEffect } from '../features/compatibility/no-effect.ts';
import { processControl } from '../features/service/directives.ts';
import { replication } from '../features/replication/directives.ts';
import { unsupported } from '../features/compatibility/unsupported.ts';

// A new area joins both of these.
type Declared = typeof network &
  typeof general &
  typeof processControl &
  typeof replication &
  typeof unsupported &
  typeof noEffect &
  typeof limits &
  typeof trace &
  typeof observability &
  typeof memory &
  typeof tls &
  typeof appendOnly &
  typeof messaging &
  typeof scripting &
  typeof encodings &
  typeof persistence &
  typeof security;
export const directiveGroups: Readonly<Record<string, DirectiveGroup>> = {
  Network: network,
  General: general,
  Process: processControl,
  Limits: limits,
  Encodings: encodings,
  Scripting: scripting,
  Messaging: messaging,
  Persistence: persistence,
  'Append-only file': appendOnly,
  Security: security,
  TLS: tls,
  Memory: memory,
  Observability: observability,
  Trace: trace,
  Replication: replication,
  Unsupported: unsupported,
  'No effect': noEffect,
};

/** Every setting's value, under the camelCase form of its directive's name. */
export type Settings = {
  -readonly [Key in keyof Declared]: ReturnType<Declared[Key]['type']['parse']>;
};

export interface KeyedDirective extends Directive<unknown> {
  readonly key: keyof Settings;
}

export const directives: readonly KeyedDirective[] = Object.values(directiveGroups)
  .flatMap((group) => Object.entries(group))
  .map(([key, directive]) => ({ ...directive, key: key as keyof Settings }));

/** Each directive under its name and under each alias, all in lower case. */
export const directivesByName: ReadonlyMap<string, KeyedDirective> = new Map(
  directives.flatMap((directive) =>
    [directive.name, ...(directive.aliases ?? [])].map((name) => [name, directive] as const),
  ),
);
