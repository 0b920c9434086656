import type { DirectiveGroups, Intersection, ValuesOf } from '../config/directive.ts';
import type { Settings } from '../config/settings.ts';
import type { Core } from './core.ts';
import type { Manual } from './dispatch/manual.ts';

export type Needs = Readonly<Record<string, Feature>>;

/** What a feature gives to those that need it. */
export type ApiOf<Given> = Given extends Feature<infer Api> ? Api : never;
export type ApisOf<Needed> = { readonly [Name in keyof Needed]: ApiOf<Needed[Name]> };

/** The settings of a server that has these features. */
export type SettingsWith<Features> = Settings &
  Intersection<Features extends Feature<unknown, infer Values> ? Values : never>;

/** A feature sees the core's settings, its own, and those of the features that it needs. */
export type SettingsOf<Needed, Groups> = SettingsWith<Needed[keyof Needed]> & ValuesOf<Groups>;

/** Something that a server can do, and can be built without. */
export interface Feature<Api = unknown, Values extends Settings = Settings, Needed = Needs> {
  readonly name: string;
  /** These are attached first, whether or not the server lists them. */
  readonly needs?: Needed;
  readonly directives?: DirectiveGroups;
  readonly manual?: Manual;
  /** Hangs commands, checks, cron jobs and INFO fields on the core. */
  attach(core: Core<Values>, needs: ApisOf<Needed>): Api;
  /** Every command is known by now, and nothing listens yet. A throw ends the start. */
  prepare?(api: Api, core: Core<Values>): void;
  /** The server answers by now, and is ready once this has resolved. */
  start?(api: Api, core: Core<Values>, options: { readonly empty: boolean }): Promise<void>;
}

/** Gives a feature its types. */
export function defineFeature<
  Api,
  Needed extends Needs = Record<never, never>,
  Groups extends DirectiveGroups = Record<never, never>,
>(
  feature: Feature<Api, SettingsOf<Needed, Groups>, Needed> & { readonly directives?: Groups },
): Feature<Api, SettingsOf<Needed, Groups>> {
  return feature;
}

/** The features with all that they need, each after its needs and otherwise by name. */
export function inOrder(features: readonly Feature[]): Feature[] {
  const ordered = new Set<Feature>();
  const visit = (some: readonly Feature[]): void => {
    for (const feature of some.toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
      if (ordered.has(feature)) continue;
      visit(Object.values(feature.needs ?? {}));
      ordered.add(feature);
    }
  };
  visit(features);
  return [...ordered];
}

/** The features of one server. */
export class Attached {
  private readonly apis = new Map<Feature, unknown>();

  /** `features` are in order. */
  constructor(
    private readonly core: Core,
    features: readonly Feature[],
  ) {
    for (const feature of features) {
      const needs: Record<string, unknown> = {};
      for (const name in feature.needs) needs[name] = this.of(feature.needs[name]);
      if (feature.manual) core.commands.manuals.push(feature.manual);
      this.apis.set(feature, feature.attach(core, needs));
    }
  }

  of<Given extends Feature>(feature: Given): ApiOf<Given> {
    if (!this.apis.has(feature)) throw new Error(`This server lacks the ${feature.name} feature`);
    return this.apis.get(feature) as ApiOf<Given>;
  }

  prepare(): void {
    for (const [feature, api] of this.apis) feature.prepare?.(api, this.core);
  }

  /** With `empty`, no file is loaded. */
  async start(options: { readonly empty: boolean }): Promise<void> {
    for (const [feature, api] of this.apis) {
      if (feature.start) await feature.start(api, this.core, options);
    }
  }
}
