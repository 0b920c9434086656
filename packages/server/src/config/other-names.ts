/** Names that Redis itself reads past. */
export const OBSOLETE_NAMES: readonly string[] = [
  'list-max-ziplist-entries',
  'list-max-ziplist-value',
  'lua-replicate-commands',
];

/** Names that no value makes acceptable, each with the reason. */
export const REFUSED_NAMES: ReadonlyMap<string, string> = new Map([
  ['sentinel', 'the server cannot act as a Sentinel'],
]);

export function refusalOf(name: string): string | undefined {
  const reason = REFUSED_NAMES.get(name);
  return reason && `${name} is not supported: ${reason}.`;
}
