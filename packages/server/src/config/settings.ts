import type { Directive, DirectiveGroup } from './directive.ts';
import { appendOnly } from './directives/append-only.ts';
import { encodings } from './directives/encodings.ts';
import { general } from './directives/general.ts';
import { limits } from './directives/limits.ts';
import { scripting } from './directives/scripting.ts';
import { messaging } from './directives/messaging.ts';
import { network } from './directives/network.ts';
import { persistence } from './directives/persistence.ts';
import { security } from './directives/security.ts';
import { tls } from './directives/tls.ts';
import { memory } from './directives/memory.ts';
import { observability } from './directives/observability.ts';
import { trace } from './directives/trace.ts';
import { noEffect } from './directives/no-effect.ts';
import { processControl } from './directives/process.ts';
import { replication } from './directives/replication.ts';
import { unsupported } from './directives/unsupported.ts';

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
