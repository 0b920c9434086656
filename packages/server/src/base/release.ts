/** The releases of Redis that the server can act as, oldest first, with the version that each reports. */
export const RELEASES = {
  '6.2': '6.2.6',
  '7.0': '7.0.15',
  '7.2': '7.2.6',
  '7.4': '7.4.7',
  '8.0': '8.0.0',
  '8.2': '8.2.0',
  '8.4': '8.4.0',
  '8.6': '8.6.2',
  '8.8': '8.8.0',
} as const;

export type ReleaseName = keyof typeof RELEASES;

export const NEWEST: ReleaseName = '8.8';

/** The release of Redis whose behaviour one server has. */
export class Release {
  /** With its patch number. Clients choose features by it. */
  readonly version: string;

  constructor(readonly name: ReleaseName) {
    this.version = RELEASES[name];
  }

  /** Whether it has what came with a version, such as `8.4` or `8.4.0`. Patches do not count. */
  has(since: string): boolean {
    // Valkey's commands have Valkey's numbers, which run ahead of Redis's.
    if (this.name === NEWEST) return true;
    // Each part of a release's name has one digit.
    const major = this.name.charCodeAt(0) - since.charCodeAt(0);
    return major > 0 || (major === 0 && this.name.charCodeAt(2) >= since.charCodeAt(2));
  }
}
