import { lstatSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Claim, processExists, removeClaim } from './claims.ts';
import type { Parts } from './directives.ts';

/** Claims on snapshots lie outside `dir`, which is often the folder of someone's project. */
function claimsFolder(): string {
  const uid = process.getuid?.();
  const folder = join(tmpdir(), `tiny-redis-servers-${uid ?? 'user'}`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = lstatSync(folder);
  if (!stats.isDirectory() || stats.uid !== (uid ?? stats.uid)) throw new Error('Not our folder');
  for (const name of readdirSync(folder)) {
    const pid = /\.(\d+)-[a-z\d]*$/.exec(name)?.[1];
    if (pid !== undefined && !processExists(Number(pid))) removeClaim(join(folder, name));
  }
  return folder;
}

/** Tells a server whose snapshot file is also that of another, now and after each CONFIG SET. */
export function warnOfSharedSnapshot(
  parts: Parts<'config' | 'lifecycle' | 'listeners' | 'log'>,
): void {
  const { config, lifecycle, listeners, log } = parts;
  let claim: Claim | undefined;

  function release(): void {
    claim?.release();
    claim = undefined;
  }

  function findRival(dir: string, file: string): string | undefined {
    try {
      const { dev, ino } = statSync(dir, { bigint: true });
      const stem = `${dev}-${ino}-${file}.`;
      claim = new Claim(claimsFolder(), stem, listeners.mainPort);
      return claim.rivals().find(({ life }) => life === 'certain' || life === 'likely')?.name;
    } catch {
      // A server runs as well without the warning.
      return undefined;
    }
  }

  function check(): void {
    const { dir, dbfilename } = config.values;
    release();
    const rival = dir === '' || lifecycle.stopped ? undefined : findRival(dir, dbfilename);
    if (rival === undefined) return;
    log.warning(
      `${join(dir, dbfilename)} is also the snapshot of ${rival}, and whichever saves last replaces the other's. Give each its own dir or dbfilename.`,
    );
  }

  lifecycle.onStop.add(release);
  config.onChange(['dir', 'dbfilename'], check);
  check();
}
