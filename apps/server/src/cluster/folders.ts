/** Under `--dir`, each node has a folder that is named after its port. */
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';

/** A cluster that an earlier start has left. */
export interface Saved {
  /** In rising order. */
  readonly ports: readonly number[];
  /** How many of the nodes say that they are primaries. */
  readonly primaries: number;
}

export function folderOf(dir: string, port: number): string {
  return join(dir, String(port));
}

/** Nodes that have never had a slot or heard of one are no cluster yet. */
export function findSaved(dir: string, configFile: string): Saved | undefined {
  const fileOf = (port: number): string => join(folderOf(dir, port), configFile);
  const ports = readdirSync(dir)
    .filter((name) => /^[1-9]\d{0,4}$/.test(name))
    .map(Number)
    .filter((port) => existsSync(fileOf(port)))
    .sort((a, b) => a - b);
  const texts = ports.map((port) => readFileSync(fileOf(port), 'latin1'));
  if (!texts.some((text) => /connected \d/.test(text))) return undefined;
  return { ports, primaries: texts.filter((text) => text.includes(' myself,master')).length };
}

/** A new cluster would hand out the slots of any keys in a folder, or replace them by a primary's. */
export function checkUnused(folder: string, configFile: string): void {
  const isOurs = existsSync(join(folder, configFile));
  if (isOurs || !existsSync(folder) || readdirSync(folder).length === 0) return;
  throw new Error(`${folder} has files, but no ${configFile}. Move it, or choose another --dir.`);
}

/** Makes the folders that are missing, and gives a function that removes those again. */
export function makeFolders(folders: readonly string[]): () => void {
  const made: string[] = [];
  const remove = (): void => {
    for (const folder of made) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };
  try {
    for (const folder of folders.filter((one) => !existsSync(one))) {
      mkdirSync(folder);
      made.push(folder);
    }
  } catch (cause) {
    remove();
    throw new Error(`Can't make a node's folder: ${(cause as Error).message}`, { cause });
  }
  return remove;
}
