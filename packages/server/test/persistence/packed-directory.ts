import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { temporaryDirectory } from './server-process.ts';

/** Files in base64, by their paths. */
export type Files = Record<string, string>;

export function filesIn(dir: string): Files {
  const paths = readdirSync(dir, { recursive: true }).filter((path) =>
    statSync(join(dir, path)).isFile(),
  );
  return Object.fromEntries(paths.map((path) => [path, readFileSync(join(dir, path), 'base64')]));
}

export function directoryWith(files: Files): string {
  const dir = temporaryDirectory();
  for (const [path, base64] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), base64, 'base64');
  }
  return dir;
}
