import {
  close,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import type { Settings } from '../../config/config.ts';
import { discardFile, replaceFile, syncFolder } from '../durable-files.ts';
import { NO_DIRECTORY } from '../no-directory.ts';
import { Damage, unloadable } from './damage.ts';
import {
  formatManifest,
  liveFiles,
  NO_FILES,
  parseManifest,
  type ListedFile,
  type Manifest,
} from './manifest.ts';

const MAX_MANIFEST_BYTES = 16 * 1024 * 1024;

/** Freeing a large file's blocks is slow. It falls to the last close, which runs off the loop. */
function discardLargeFile(path: string): void {
  try {
    const fd = openSync(path, 'r');
    discardFile(path);
    close(fd, () => {});
  } catch {
    discardFile(path);
  }
}

/**
 * The log's files. A file is on the disk before the manifest names it, and the manifest changes in
 * one step, so the folder loads whenever the process dies.
 */
export class AofFolder {
  readonly dir: string;
  readonly path: string;
  /** Where a base is written. */
  readonly draftBase: string;
  /** Where writes are logged until there is a first base for them to follow. */
  readonly draftIncrement: string;
  manifest: Manifest;

  private readonly prefix: string;
  private readonly manifestPath: string;
  private readonly draftManifest: string;

  /** Reads the manifest, if there is one, and changes nothing. */
  constructor(settings: Pick<Settings, 'dir' | 'appenddirname' | 'appendfilename'>) {
    if (settings.dir === '') throw new Error(NO_DIRECTORY);
    this.dir = settings.dir;
    this.prefix = settings.appendfilename;
    this.path = join(settings.dir, settings.appenddirname);
    this.manifestPath = join(this.path, `${this.prefix}.manifest`);
    this.draftManifest = join(this.path, `temp-${this.prefix}.manifest`);
    this.draftBase = join(this.path, `temp-${this.prefix}.base`);
    this.draftIncrement = join(this.path, `temp-${this.prefix}.incr`);
    this.manifest = this.readManifest();
  }

  pathOf({ name }: ListedFile): string {
    return join(this.path, name);
  }

  /** The files to load, in order. None means that there is no log. */
  sources(): string[] {
    if (this.awaitsUpgrade) return [join(this.dir, this.prefix)];
    if (this.manifest === NO_FILES) this.refuseOrphans();
    return liveFiles(this.manifest).map((file) => this.pathOf(file));
  }

  /** Makes the single file of a Redis before 7 the base. It can be cut short and run again. */
  upgrade(): boolean {
    if (!this.awaitsUpgrade) return false;
    const base = { name: this.prefix, sequence: 1 };
    this.create();
    this.save({ ...NO_FILES, base });
    renameSync(join(this.dir, this.prefix), this.pathOf(base));
    syncFolder(this.path);
    syncFolder(this.dir);
    return true;
  }

  create(): void {
    if (mkdirSync(this.path, { recursive: true }) !== undefined) syncFolder(this.dir);
  }

  /** Lists a new, empty incremental file, and returns its path. */
  addIncrement(): string {
    const file = this.next(this.manifest.increments, 'incr.aof');
    writeFileSync(this.pathOf(file), '');
    syncFolder(this.path);
    this.save({ ...this.manifest, increments: [...this.manifest.increments, file] });
    return this.pathOf(file);
  }

  /** Makes the draft the base, in place of every file but the one that has the writes since. */
  installBase(
    followedBy: 'nothing' | 'last increment' | 'draft increment',
    extension: string,
  ): void {
    const old = this.manifest;
    const base = this.next(old.base === undefined ? [] : [old.base], `base.${extension}`);
    let increments = followedBy === 'last increment' ? old.increments.slice(-1) : [];
    // A crash from here on leaves files without a manifest. This tells them from orphans.
    if (old === NO_FILES) writeFileSync(this.draftManifest, '');
    try {
      if (followedBy === 'draft increment') {
        increments = [this.next(old.increments, 'incr.aof')];
        renameSync(this.draftIncrement, this.pathOf(increments[0]));
      }
      renameSync(this.draftBase, this.pathOf(base));
      syncFolder(this.path);
      const replaced = liveFiles(old).filter((file) => !increments.includes(file));
      this.save({ base, increments, history: [...old.history, ...replaced] });
    } catch (error) {
      const listed = liveFiles(this.manifest).map(({ name }) => name);
      for (const file of [base, ...increments]) {
        if (!listed.includes(file.name)) discardLargeFile(this.pathOf(file));
      }
      throw error;
    }
    this.clean();
  }

  /** Removes drafts, and the files that rewrites have replaced. */
  clean(): void {
    for (const path of [this.draftBase, this.draftIncrement, this.draftManifest]) {
      discardLargeFile(path);
    }
    const { history } = this.manifest;
    if (history.length === 0) return;
    for (const file of history) discardLargeFile(this.pathOf(file));
    try {
      this.save({ ...this.manifest, history: [] });
    } catch {
      // A manifest may name history that has gone. The next one will not.
    }
  }

  sizeOf(file: ListedFile): number {
    return statSync(this.pathOf(file), { throwIfNoEntry: false })?.size ?? 0;
  }

  private get awaitsUpgrade(): boolean {
    const files = liveFiles(this.manifest);
    const unmoved = (file: ListedFile): boolean =>
      file.name === this.prefix && !existsSync(this.pathOf(file));
    return files.every(unmoved) && existsSync(join(this.dir, this.prefix));
  }

  /** Starting afresh beside files whose manifest was lost would overwrite them. */
  private refuseOrphans(): void {
    if (!existsSync(this.path) || existsSync(this.draftManifest)) return;
    const orphan = readdirSync(this.path).find(
      (name) =>
        name.startsWith(this.prefix) &&
        /^(\.\d+\.(base|incr)\.(rdb|aof))?$/.test(name.slice(this.prefix.length)),
    );
    if (orphan === undefined) return;
    throw new Error(
      `${this.manifestPath} is missing, but ${orphan} is there. Restore the manifest, or move the folder away.`,
    );
  }

  private next(after: readonly ListedFile[], suffix: string): ListedFile {
    const taken = [...liveFiles(this.manifest), ...this.manifest.history].map(({ name }) => name);
    for (let sequence = (after.at(-1)?.sequence ?? 0) + 1; ; sequence++) {
      const name = `${this.prefix}.${sequence}.${suffix}`;
      if (!taken.includes(name)) return { name, sequence };
    }
  }

  private readManifest(): Manifest {
    const stats = statSync(this.manifestPath, { throwIfNoEntry: false });
    if (stats === undefined) return NO_FILES;
    try {
      if (stats.size > MAX_MANIFEST_BYTES) throw new Damage('it is too large for a manifest', 0);
      return parseManifest(readFileSync(this.manifestPath, 'latin1'));
    } catch (error) {
      if (error instanceof Damage) throw unloadable(this.manifestPath, error.offset, error.message);
      throw error;
    }
  }

  private save(manifest: Manifest): void {
    try {
      const bytes = Buffer.from(formatManifest(manifest), 'latin1');
      replaceFile(this.manifestPath, this.draftManifest, (write) => write(bytes));
      this.manifest = manifest;
    } catch (error) {
      // The failure may have come after the rename.
      this.manifest = this.readManifest();
      throw error;
    }
  }
}
