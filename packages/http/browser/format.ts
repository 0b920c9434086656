import type { KeyFacts } from '../src/page/wire.ts';

type Units = readonly (readonly [size: number, name: string])[];

export function count(value: number): string {
  return Math.round(value).toLocaleString('en');
}

export function plural(value: number, noun: string): string {
  return `${count(value)} ${value === 1 ? noun : `${noun.replace(/ry$/, 'rie')}s`}`;
}

function scaled(value: number, units: Units): string {
  const [size, name] = units.findLast(([least]) => value >= least) ?? units[0];
  return `${Number((value / size).toPrecision(3)).toLocaleString('en')} ${name}`;
}

export function memory(bytes: number): string {
  return scaled(
    bytes,
    ['B', 'KB', 'MB', 'GB'].map((name, power) => [1024 ** power, name]),
  );
}

export function duration(ms: number): string {
  return scaled(ms < 1 ? Math.round(ms * 1e4) / 1e4 : ms, [
    [0.001, 'µs'],
    [1, 'ms'],
    [1000, 's'],
  ]);
}

export function expiry(ttl: number | null): string {
  if (ttl === null) return 'never';
  if (ttl < 60_000) return `in ${duration(ttl)}`;
  const seconds = Math.round(ttl / 1000);
  const amounts = [seconds / 86_400, (seconds / 3600) % 24, (seconds / 60) % 60, seconds % 60];
  const first = amounts.findIndex((amount) => amount >= 1);
  const parts = amounts.map((amount, unit) => count(Math.floor(amount)) + 'dhms'[unit]);
  return `in ${parts.slice(first, first + 2).join(' ')}`;
}

export function timeOfDay(time: number): string {
  return new Date(time).toTimeString().slice(0, 8);
}

const MODULE_TYPES: Record<string, string> = {
  'ReJSON-RL': 'JSON',
  'MBbloom--': 'Bloom',
  MBbloomCF: 'cuckoo',
};

/** A module's type has neither elements nor encodings to speak of. */
export function isOfModule({ type }: KeyFacts): boolean {
  return type in MODULE_TYPES;
}

export function typeOf({ type }: KeyFacts): string {
  return MODULE_TYPES[type] ?? type;
}

export function sizeOf(facts: KeyFacts): string {
  if (isOfModule(facts)) return memory(facts.memory);
  const { type, size } = facts;
  const nouns: Record<string, string> = {
    hash: 'field',
    set: 'member',
    zset: 'member',
    stream: 'entry',
  };
  return type === 'string' ? memory(size) : plural(size, nouns[type] ?? 'element');
}
