import {
  namesOf,
  type DirectiveGroup,
  type DirectiveGroups,
  type KeyedDirective,
} from './directive.ts';
import { coreDirectives } from './settings.ts';

function sharedDefaults(directives: readonly KeyedDirective[]): Record<string, unknown> {
  // V8 turns an object that is filled by `values[key] = ...` into a hash table. Defined
  // properties stay at fixed offsets, and so do those of its copies.
  const values = {};
  for (const { key, type, default: text } of directives) {
    const parsed = type.readsDisk ? undefined : type.parse(text);
    const value = typeof parsed === 'object' ? undefined : parsed;
    Object.defineProperty(values, key, {
      value,
      writable: true,
      enumerable: true,
      configurable: true,
    });
  }
  return values;
}

/** The directives of one kind of server. It never changes, so all such servers share it. */
export class Schema {
  /** The core's titles, then the others in alphabetical order. */
  readonly groups: Record<string, DirectiveGroup> = { ...coreDirectives };
  readonly directives: readonly KeyedDirective[];
  /** Each directive under its name and under each alias, all in lower case. */
  readonly byName = new Map<string, KeyedDirective>();
  /** The defaults that are neither objects nor found on disk. The other keys have undefined. */
  readonly sharedDefaults: Readonly<Record<string, unknown>>;
  readonly unshared: readonly KeyedDirective[];
  readonly byKey = new Map<string, KeyedDirective>();

  constructor(added: readonly DirectiveGroups[]) {
    const entries = added.flatMap((groups) => Object.entries(groups));
    for (const [title, group] of entries.sort(([a], [b]) => Number(a > b) - Number(a < b))) {
      this.groups[title] = { ...this.groups[title], ...group };
    }
    this.directives = Object.values(this.groups)
      .flatMap((group) => Object.entries(group))
      .map(([key, directive]) => ({ ...directive, key }));
    for (const directive of this.directives) {
      this.byKey.set(directive.key, directive);
      for (const name of namesOf(directive)) {
        if (this.byName.has(name)) throw new Error(`The directive ${name} is declared twice`);
        this.byName.set(name, directive);
      }
    }
    this.sharedDefaults = sharedDefaults(this.directives);
    this.unshared = this.directives.filter(({ key }) => this.sharedDefaults[key] === undefined);
  }
}
