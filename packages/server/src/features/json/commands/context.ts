import {
  MAX_CHANGES,
  MAX_DOCUMENT_BYTES,
  Paths,
  type JsonDocuments,
  type JsonNode,
  type Path,
} from '@tiny-redis/json/internal';
import {
  NO_ENTRY,
  NO_REF,
  type Database,
  type EntryRef,
  type Ref,
  type RegisteredType,
  type ValueType,
} from '@tiny-redis/keyspace/internal';
import type { Args } from '../../../core/dispatch/args.ts';
import type { Client } from '../../../core/dispatch/client.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import type { HeapGuard } from '../../../core/dispatch/js-heap/guard.ts';
import { NO_KEY, WRONG_KEY_TYPE } from './errors.ts';

export type JsonCommand = (client: Client, json: Context) => void;

export const MAX_REPLY_BYTES = MAX_DOCUMENT_BYTES;

// A path can select one value many times, so what a command reads of its matches is limited too.
const READ_AT_START = 64 * 1024 * 1024;
const READ_PER_BYTE = 16;

const HEAP_PER_CHANGE = 512;
const FEW_CHANGES = 2048;

/** What the JSON commands of a server share: its documents, and the running command's limits. */
export class Context {
  readonly type: ValueType;
  readonly documents: JsonDocuments;
  readonly paths: Paths;

  /** What a primary or a file has accepted is not refused. */
  isLimited = true;
  /** How much output the client had before the command. */
  replied = 0;
  private bytesRead = 0;

  constructor(
    { id, store }: RegisteredType<JsonDocuments>,
    private readonly heapGuard: HeapGuard,
  ) {
    this.type = id;
    this.documents = store;
    this.paths = new Paths(store, (bytes) => heapGuard.claim(bytes, 'the matches of a JSON path'));
  }

  begin(client: Client): void {
    this.isLimited = !client.servesReplay;
    this.replied = client.reply.pending;
    this.bytesRead = 0;
    this.paths.begin(this.isLimited);
  }

  /** The document of the key at an argument, or `NO_REF`. */
  read({ args, db }: Client, index = 1): Ref {
    return this.documentOf(db, db.read(args.at(index)));
  }

  /** Like `read`, for a document that may be changed. */
  findForWrite({ args, db }: Client, index = 1): Ref {
    return this.documentOf(db, db.findForWrite(args.at(index)));
  }

  /** Like `findForWrite`, but the key must exist. */
  existing(client: Client): Ref {
    const document = this.findForWrite(client);
    if (document === NO_REF) throw new CommandError(NO_KEY);
    return document;
  }

  documentOf({ entries }: Database, entry: EntryRef): Ref {
    if (entry === NO_ENTRY) return NO_REF;
    if (entries.typeOf(entry) !== this.type) throw new CommandError(WRONG_KEY_TYPE);
    return entries.handleOf(entry);
  }

  /** Without such an argument, it is the legacy path of the root. */
  path(args: Args, index: number): Path {
    return index < args.count ? this.paths.parse(args.at(index)) : this.paths.legacyRoot;
  }

  /** `deep` is for a command that reads all that lies in its matches. */
  select(document: Ref, path: Path, deep = false): JsonNode[] {
    const matches = this.paths.select(document, path);
    if (!this.isLimited || (path.isStatic && !deep)) return matches;
    const limit = READ_AT_START + READ_PER_BYTE * this.documents.lengthOf(document);
    for (const match of matches) {
      if (!match.isLarge) this.bytesRead += match.end - match.start;
      else if (deep) this.bytesRead += this.documents.memoryOfNode(match);
      if (this.bytesRead > limit) throw new CommandError('ERR path matches too much data');
    }
    return matches;
  }

  /** An edit keeps its changes on V8's heap until it is applied. */
  expectChanges(count: number): void {
    if (count <= FEW_CHANGES || !this.isLimited) return;
    this.heapGuard.claim(Math.min(count, MAX_CHANGES) * HEAP_PER_CHANGE, 'an edit of JSON');
  }

  /** For a reply that is written in parts. */
  checkReply({ reply }: Client): void {
    if (reply.pending - this.replied <= MAX_REPLY_BYTES) return;
    throw new CommandError(`ERR reply would be longer than ${MAX_REPLY_BYTES} bytes`);
  }
}
