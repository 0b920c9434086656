/** What COMMAND DOCS says of a command beyond its declaration. */
export interface ManualEntry {
  readonly complexity?: string;
  /** What changed after it came, by version, oldest first. */
  readonly history?: Readonly<Record<string, string>>;
  readonly deprecated?: { readonly since: string; readonly replacedBy: string };
  /** Only servers send it to each other. */
  readonly internal?: true;
}

/**
 * The entries of a feature's commands, each under the full names that it is for, parted by spaces.
 * A text stands for the complexity alone. It is a function, so that a server that is never asked
 * builds none of it.
 */
export type Manual = () => Readonly<Record<string, ManualEntry | string>>;

export function readManuals(manuals: readonly Manual[]): Map<string, ManualEntry> {
  const entries = new Map<string, ManualEntry>();
  for (const [names, entry] of manuals.flatMap((manual) => Object.entries(manual()))) {
    for (const name of names.split(' ')) {
      entries.set(name, typeof entry === 'string' ? { complexity: entry } : entry);
    }
  }
  return entries;
}
