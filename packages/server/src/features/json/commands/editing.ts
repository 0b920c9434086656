/** What the commands share that change each match of one kind, and reply with a result for each. */
import type { JsonEdit, JsonKind, JsonNode, JsonText, Path } from '@tiny-redis/json/internal';
import type { KeyEvent } from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../../../core/dispatch/client.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import type { Context } from './context.ts';
import { noPathOr } from './errors.ts';

export interface Editing<Result> {
  readonly event: KeyEvent;
  readonly kinds: readonly JsonKind[];
  /** Ends the error of a legacy path that has no match of those kinds. */
  readonly otherwise: string;
  /** Whether a legacy path is answered like any other. */
  readonly everyMatch?: boolean;
  /** Whether the reply holds parts of the matches. */
  readonly deep?: boolean;
  /**
   * Adds a match's change to the edit, or returns undefined if there is none to make. The document
   * is as it was until all are known, so a value that is selected again comes with its last result.
   */
  change(edit: JsonEdit, match: JsonNode, earlier: Result | undefined): Result | undefined;
  /** For a `change` that leaves the edit alone, because its result just takes the match's place. */
  readonly replacement?: (result: Result) => JsonText;
  readonly answer: Answer<Result>;
}

/** Writes the reply. A legacy path has one result, that of its last match of the right kind. */
type Answer<Result> = (results: readonly (Result | undefined)[], legacy: boolean) => void;

/** The usual reply: a list with null for each match that was left alone, or a legacy path's one. */
export function eachResult<Result>(
  reply: ReplyWriter,
  answer: (result: Result, legacy: boolean) => void,
): Answer<Result> {
  return (results, legacy) => {
    if (!legacy) reply.array(results.length);
    for (const result of results) {
      if (result === undefined) reply.null();
      else answer(result, legacy);
    }
  };
}

/** Changes all of the matches or none. */
export function editMatches<Result>(
  client: Client,
  json: Context,
  path: Path,
  how: Editing<Result>,
): void {
  const { args, db } = client;
  const legacy = path.legacy && how.everyMatch !== true;
  const document = json.existing(client);
  const matches = json.select(document, path, how.deep === true && !path.isStatic);
  json.expectChanges(matches.length);

  const edit = json.documents.edit(document);
  const latest = matches.length > 1 ? new Map<number, Result>() : undefined;
  const results: (Result | undefined)[] = [];
  let last: Result | undefined;
  for (const match of matches) {
    const fits = how.kinds.includes(match.kind);
    const result = fits ? how.change(edit, match, latest?.get(match.place)) : undefined;
    if (result !== undefined) {
      last = result;
      latest?.set(match.place, result);
      if (how.replacement && matches.length > 1) edit.replace(match, how.replacement(result));
    }
    if (!legacy) results.push(result);
    else if (fits) results[0] = result;
  }
  if (legacy && results.length === 0) throw new CommandError(noPathOr(how.otherwise));

  // The reply comes first, since it may hold values that the edit frees. A failure takes it back.
  how.answer(results, legacy);
  if (last === undefined) return;
  if (how.replacement && matches.length === 1) {
    json.documents.replace(document, matches[0], how.replacement(last));
  } else {
    edit.apply();
  }
  db.commit(args.at(1), how.event);
}
