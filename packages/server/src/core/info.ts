import { NEWEST, Release } from '../base/release.ts';
import { inRedisOrder } from './info-order.ts';
import { laterThan } from './info-releases.ts';

// prettier-ignore
const SECTIONS = [
  'Server', 'Clients', 'Memory', 'Persistence', 'Threads', 'Stats', 'Replication', 'CPU', 'Hotkeys',
  'Modules', 'Commandstats', 'Errorstats', 'Latencystats', 'Cluster', 'Keyspace', 'Keysizes', 'Debug',
] as const;

export type Section = (typeof SECTIONS)[number];
/** An array gives a line for each of its items. */
export type Fields = Record<string, string | number | bigint | boolean | readonly string[]>;

const ONLY_ON_REQUEST: readonly Section[] = ['Commandstats', 'Latencystats', 'Debug'];

/** A size as INFO's `_human` fields show it. */
export function humanBytes(bytes: number): string {
  if (bytes < 1024) return `${bytes}B`;
  const power = Math.min(Math.floor(Math.log2(bytes) / 10), 5);
  return `${(bytes / 1024 ** power).toFixed(2)}${' KMGTP'[power]}`;
}

function lineOf(name: string, value: string | number | bigint | boolean): string {
  const text = String(typeof value === 'boolean' ? Number(value) : value);
  return `${name.replace(/[#:\r\n]/g, '_')}:${text.replace(/[\r\n]/g, ' ')}\r\n`;
}

/** Gathers INFO's fields from the parts that know them. */
export class Info {
  private readonly sources: { section: Section; read: () => Fields }[] = [];
  private readonly refinements: typeof this.sources = [];

  constructor(private readonly release = new Release(NEWEST)) {}

  add(section: Section, read: () => Fields): void {
    this.sources.push({ section, read });
  }

  /** Gives better values for fields that another part adds, whichever of the two comes first. */
  refine(section: Section, read: () => Fields): void {
    this.refinements.push({ section, read });
  }

  /** `names` are sections, `default`, `all` or `everything`, in lower case. */
  report(names: readonly string[]): string {
    const all = names.includes('all');
    const usual = names.length === 0 || names.includes('default');
    const later = laterThan(this.release);
    return SECTIONS.filter(
      (section) =>
        names.includes('everything') ||
        (all && section !== 'Debug') ||
        names.includes(section.toLowerCase()) ||
        (usual && !ONLY_ON_REQUEST.includes(section)),
    )
      .filter((section) => !later.has(section))
      .map((section) => this.render(section, later))
      .join('\r\n');
  }

  private render(section: Section, later: ReadonlySet<string>): string {
    const fields: Fields = {};
    for (const source of [...this.sources, ...this.refinements]) {
      if (source.section === section) Object.assign(fields, source.read());
    }
    const names = Object.keys(fields).filter((name) => !later.has(name));
    const lines = inRedisOrder(section, names).map((name) => {
      const value = fields[name];
      if (typeof value !== 'object') return lineOf(name, value);
      return value.map((item) => lineOf(name, item)).join('');
    });
    return `# ${section}\r\n${lines.join('')}`;
  }
}
