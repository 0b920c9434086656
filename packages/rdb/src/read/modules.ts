/** The modules that come with Redis or Valkey, by the names that their types have in a file. */
const BUNDLED = new Map([
  ['ReJSON-RL', 'JSON'],
  ['MBbloom--', 'RedisBloom'],
  ['MBbloomCF', 'RedisBloom'],
  ['CMSk-TYPE', 'RedisBloom'],
  ['TopK-TYPE', 'RedisBloom'],
  ['TDIS-TYPE', 'RedisBloom'],
  ['TSDB-TYPE', 'RedisTimeSeries'],
  ['vectorset', 'vector sets'],
  ['ft_index0', 'RediSearch'],
  ['scdtype00', 'RediSearch'],
  ['trietype0', 'RediSearch'],
  ['bloomfltr', 'valkey-bloom'],
  ['Vk-Search', 'valkey-search'],
]);

export function isBundled(name: string): boolean {
  return BUNDLED.has(name);
}

export function describeModule(name: string): string {
  const module = BUNDLED.get(name);
  return `module type '${name}'${module === undefined ? '' : ` (${module})`}`;
}
