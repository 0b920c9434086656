import {
  close,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { draftId, renaming, replacing, syncFolder } from '../../../base/files/durable-files.ts';
import { PATIENCE, runBlocking, type Steps } from '../../../base/files/held-files.ts';
import type { Settings } from '../directives.ts';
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

/** The paths that one rewrite writes to. */
export interface Drafts {
  readonly base: string;
  /** Where writes are logged until there is a first base for them to follow. */
  readonly increment: string;
}

/** Tries once, since a later file may get the same name. Returns whether the file is gone. */
function remove(path: string): boolean {
  let fd: number | undefined;
  try {
    // Freeing a large file's blocks is slow. It falls to the last close, which runs off the loop.
    fd = openSync(path, 'r');
  } catch {
    // It can be removed all the same.
  }
  try {
    rmSync(path, { force: true });
    return true;
  } catch {
    return false;
  } finally {
    if (fd !== undefined) close(fd, () => {});
  }
}

/**
 * The log's files. A file is on the disk before the manifest names it, and the manifest changes in
 * one step, so the folder loads whenever the process dies.
 */
export class AofFolder {
  readonly dir: string;
  readonly path: string;
  manifest: Manifest;
  readonly prefix: string;

  private readonly manifestPath: string;
  /** Tells the files of a first base, which have no manifest yet, from orphans. */
  private readonly marker: string;

  /**
   * Reads the manifest, if there is one, and changes nothing. `mayChange` throws if the files are
   * no longer this server's.
   */
  constructor(
    settings: Pick<Settings, 'dir' | 'appenddirname' | 'appendfilename'>,
    private readonly mayChange: () => void,
  ) {
    if (settings.dir === '') throw new Error(NO_DIRECTORY);
    this.dir = settings.dir;
    this.prefix = settings.appendfilename;
    this.path = join(settings.dir, settings.appenddirname);
    this.manifestPath = join(this.path, `${this.prefix}.manifest`);
    this.marker = join(this.path, `temp-${this.prefix}.manifest`);
    this.manifest = this.readManifest();
  }

  pathOf({ name }: ListedFile): string {
    return join(this.path, name);
  }

  /** Another server may have changed the manifest before this one held the lock. */
  reread(): void {
    this.manifest = this.readManifest();
  }

  /** A file that the next start needs and that is gone, or the folder if it holds under `size` bytes. */
  lostPart(size: number): string | undefined {
    if (statSync(this.manifestPath, { throwIfNoEntry: false }) === undefined)
      return this.manifestPath;
    let found = 0;
    for (const file of liveFiles(this.manifest)) {
      const stats = statSync(this.pathOf(file), { throwIfNoEntry: false });
      if (stats === undefined) return this.pathOf(file);
      found += stats.size;
    }
    return found < size ? this.path : undefined;
  }

  /** Whether the folder holds a log that is not as this server left it. */
  changedByAnother(logged: number | undefined): boolean {
    const found = this.readManifest();
    if (found === NO_FILES) return false;
    if (formatManifest(found) !== formatManifest(this.manifest)) return true;
    const last = found.increments.at(-1);
    return last !== undefined && logged !== undefined && this.sizeOf(last) > logged;
  }

  newDrafts(): Drafts {
    return { base: this.draft('base'), increment: this.draft('incr') };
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
    runBlocking(this.saving({ ...NO_FILES, base }));
    runBlocking(renaming(join(this.dir, this.prefix), this.pathOf(base)));
    syncFolder(this.path);
    syncFolder(this.dir);
    return true;
  }

  create(): void {
    if (mkdirSync(this.path, { recursive: true }) !== undefined) syncFolder(this.dir);
    this.mayChange();
  }

  /** Lists a new, empty incremental file, and returns its path. */
  addIncrement(patience: number): string {
    const file = this.next(this.manifest.increments, 'incr.aof');
    writeFileSync(this.pathOf(file), '');
    syncFolder(this.path);
    const increments = [...this.manifest.increments, file];
    runBlocking(this.saving({ ...this.manifest, increments }), patience);
    return this.pathOf(file);
  }

  /** Makes the draft the base, in place of every file but the one that has the writes since. */
  *installing(
    drafts: Drafts,
    followedBy: 'nothing' | 'last increment' | 'draft increment',
    extension: string,
  ): Steps {
    this.mayChange();
    const old = this.manifest;
    const base = this.next(old.base === undefined ? [] : [old.base], `base.${extension}`);
    let increments = followedBy === 'last increment' ? old.increments.slice(-1) : [];
    if (old === NO_FILES && !existsSync(this.marker)) writeFileSync(this.marker, '');
    try {
      yield* renaming(drafts.base, this.pathOf(base));
      if (followedBy === 'draft increment') {
        increments = [this.next(old.increments, 'incr.aof')];
        yield* renaming(drafts.increment, this.pathOf(increments[0]));
      }
      // A manifest that named a file which has been removed meanwhile would stop the next start.
      for (const file of increments) statSync(this.pathOf(file));
      syncFolder(this.path);
      const replaced = liveFiles(old).filter((file) => !increments.includes(file));
      yield* this.saving({ base, increments, history: [...old.history, ...replaced] });
    } finally {
      const listed = liveFiles(this.manifest).map(({ name }) => name);
      for (const file of [base, ...increments]) {
        if (!listed.includes(file.name)) remove(this.pathOf(file));
      }
    }
    this.clean();
  }

  /** Removes drafts, and the files that rewrites have replaced. What is held stays till next time. */
  clean(): void {
    try {
      const drafts = this.namesLike(`temp-${this.prefix}`, /^\.(base|incr|manifest)(-[-\w]+)?$/);
      for (const name of drafts) remove(join(this.path, name));
      const history = this.manifest.history.filter((file) => !remove(this.pathOf(file)));
      if (history.length === this.manifest.history.length) return;
      runBlocking(this.saving({ ...this.manifest, history }), PATIENCE.brief);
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
    if (!existsSync(this.path) || existsSync(this.marker)) return;
    const orphan = this.namesLike(this.prefix, /^(\.\d+\.(base|incr)\.(rdb|aof))?$/).at(0);
    if (orphan === undefined) return;
    throw new Error(
      `${this.manifestPath} is missing, but ${orphan} is there. Restore the manifest, or move the folder away.`,
    );
  }

  private namesLike(start: string, rest: RegExp): string[] {
    const matches = (name: string): boolean =>
      name.startsWith(start) && rest.test(name.slice(start.length));
    return readdirSync(this.path).filter(matches);
  }

  private draft(kind: 'base' | 'incr' | 'manifest'): string {
    return join(this.path, `temp-${this.prefix}.${kind}-${draftId()}`);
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

  private *saving(manifest: Manifest): Steps {
    try {
      const bytes = Buffer.from(formatManifest(manifest), 'latin1');
      yield* replacing(this.manifestPath, this.draft('manifest'), (write) => write(bytes));
      this.manifest = manifest;
    } catch (error) {
      // The failure may have come after the rename.
      this.manifest = this.readManifest();
      throw error;
    }
  }
}
