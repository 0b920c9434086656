export type Labels = Readonly<Record<string, string | undefined>>;
type Value = string | number | undefined;
type Type = 'gauge' | 'counter' | 'summary' | 'histogram';

function formatLabels(labels: Labels): string {
  const pairs = Object.entries(labels).map(
    ([name, value = '']) => `${name}="${value.replace(/["\\]/g, '\\$&').replace(/\n/g, '\\n')}"`,
  );
  return pairs.length === 0 ? '' : `{${pairs.join()}}`;
}

/** Prometheus's text format, which wants the samples of each metric together. */
export class Exposition {
  private readonly families = new Map<string, string[]>();

  gauge(name: string, value: Value, labels?: Labels): void {
    this.add('gauge', name, value, labels);
  }

  counter(name: string, value: Value, labels?: Labels): void {
    this.add('counter', name, value, labels);
  }

  /** A value that is no number, as from a field that this server lacks, is left out. */
  add(type: Type, name: string, value: Value, labels: Labels = {}, suffix = ''): void {
    if (!Number.isFinite(Number(value))) return;
    const lines = this.families.get(name) ?? [`# TYPE redis_${name} ${type}\n`];
    lines.push(`redis_${name}${suffix}${formatLabels(labels)} ${Number(value)}\n`);
    this.families.set(name, lines);
  }

  toString(): string {
    return [...this.families.values()].flat().join('');
  }
}
