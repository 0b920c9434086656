import {
  CorruptSketchError,
  emptySlice,
  isSketch,
  NO_ENTRY,
  SketchEditor,
  SketchUnion,
  type Database,
  type EntryRef,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Settings } from '../../config/settings.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { CommandError } from '../../core/dispatch/errors.ts';

/** An entry's string, which has to be a HyperLogLog. */
export function sketchOf(db: Database, entry: EntryRef): Slice {
  const value = db.stringOf(entry);
  if (isSketch(value)) return value;
  throw new CommandError('WRONGTYPE Key is not a valid HyperLogLog string value.');
}

/** The same for an entry that was found for writing, to be changed where it lies. */
export function editableSketchOf(db: Database, entry: EntryRef): Slice {
  const sketch = sketchOf(db, entry);
  // A long one may be on its way to a client. Growing by nothing leaves that client the old bytes.
  if (!db.entries.hasHandle(entry)) return sketch;
  return db.stringOf(db.growString(entry, db.keyOf(entry, emptySlice()), 0));
}

/** A command's body that answers a corrupt HyperLogLog with Redis's error. */
export function reportingCorruption(run: (client: Client) => void): (client: Client) => void {
  return (client) => {
    try {
      run(client);
    } catch (error) {
      if (!(error instanceof CorruptSketchError)) throw error;
      throw new CommandError('INVALIDOBJ Corrupted HLL object detected');
    }
  };
}

/** The working memory of one server's HyperLogLog commands, and its way to and from keys. */
export class Sketches {
  private readonly editor: SketchEditor;
  private union: SketchUnion | undefined = undefined;

  constructor(settings: Pick<Settings, 'hllSparseMaxBytes'>) {
    this.editor = new SketchEditor(settings);
  }

  emptyUnion(): SketchUnion {
    return (this.union ??= new SketchUnion()).clear();
  }

  /** Opens an entry that was found for writing, or an empty HyperLogLog for `NO_ENTRY`. */
  edit(db: Database, entry: EntryRef): SketchEditor {
    if (entry === NO_ENTRY) this.editor.openEmpty();
    else this.editor.open(editableSketchOf(db, entry));
    return this.editor;
  }

  /** Stores what `edit` opened. The caller commits. */
  save(db: Database, entry: EntryRef, key: Slice): void {
    const { sketch, isDraft } = this.editor;
    if (!isDraft) return;
    const saved =
      entry === NO_ENTRY ? db.setString(key, sketch) : db.replaceString(entry, key, sketch);
    // Growing by nothing marks the string as edited, which OBJECT ENCODING calls raw.
    db.growString(saved, key, 0);
  }
}
