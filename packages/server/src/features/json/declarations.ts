import { LISTS, READS_TEXT } from '../../core/dispatch/js-heap/appetites.ts';
import { keyAt, keyRange } from '../../core/dispatch/key-specs.ts';
import type { Manual } from '../../core/dispatch/manual.ts';
import type { LazyCommand } from '../../core/lazy-feature.ts';

type Use = Pick<LazyCommand, 'flags' | 'keys' | 'appetite'>;

const READ: Use = { flags: ['readonly'], keys: [keyAt(1, 'RO', 'access')] };
const EDIT: Use = { flags: ['write'], keys: [keyAt(1, 'RW', 'access', 'update')] };
const GROW: Use = { ...EDIT, flags: ['write', 'denyoom'] };
const READ_MANY: Use = { ...READ, keys: [keyRange(1, { last: -2 }, 'RO', 'access')] };
const READ_PATHS: Use = { ...READ, appetite: READS_TEXT };
const INSERT: Use = { ...GROW, appetite: LISTS };
const GROW_MANY: Use = {
  ...INSERT,
  keys: [keyRange(1, { last: -1, step: 3 }, 'RW', 'access', 'update')],
};
const INSPECT: Use = { ...READ, keys: [keyAt(2, 'RO', 'access')] };

function declare<const Name extends string>(
  name: Name,
  syntax: string,
  summary: string,
  arity: number,
  { flags, keys, appetite }: Use,
  since = '1.0.0',
): LazyCommand<Name> {
  return { name, syntax, summary, since, arity, flags, keys, appetite };
}

// The versions are those of Redis's module.
// prettier-ignore
export const declarations = [
  declare('json.arrappend', 'key path value [value ...]', 'Adds values to the end of arrays.', -3, INSERT),
  declare('json.arrindex', 'key path value [start [stop]]', 'Finds where a value first stands in arrays.', -4, READ),
  declare('json.arrinsert', 'key path index value [value ...]', 'Puts values into arrays, before an index.', -5, INSERT),
  declare('json.arrlen', 'key [path]', 'Counts the elements of arrays.', -2, READ),
  declare('json.arrpop', 'key [FORMAT <STRINGS | EXPAND1 | EXPAND>] [path [index]]', 'Takes an element out of arrays, and returns it.', -2, EDIT),
  declare('json.arrtrim', 'key path start stop', 'Keeps only a range of the elements of arrays.', 5, EDIT),
  declare('json.clear', 'key [path]', 'Empties arrays and objects, and makes numbers 0.', -2, EDIT, '2.0.0'),
  declare('json.debug', '<MEMORY key [path] | HELP>', 'Tells how many bytes values take.', -2, INSPECT),
  declare('json.del', 'key [path]', 'Deletes values, and the key if nothing is left.', -2, EDIT),
  declare('json.forget', 'key [path]', 'Another name for JSON.DEL.', -2, EDIT),
  declare('json.get', 'key [INDENT indent] [NEWLINE newline] [SPACE space] [FORMAT <STRING | EXPAND1 | EXPAND>] [path [path ...]]', 'Returns a document, or parts of it, as JSON text.', -2, READ_PATHS),
  declare('json.merge', 'key path value [FORMAT <STRING | JSON | BSON>]', 'Applies a JSON merge patch to values.', -4, GROW, '2.6.0'),
  declare('json.mget', 'key [key ...] path', 'Returns what one path finds in several documents.', -3, READ_MANY),
  declare('json.mset', 'key path value [key path value ...]', 'Sets values in several documents.', -4, GROW_MANY, '2.6.0'),
  declare('json.numincrby', 'key path value', 'Adds to numbers.', 4, EDIT),
  declare('json.nummultby', 'key path value', 'Multiplies numbers.', 4, EDIT),
  declare('json.numpowby', 'key path value', 'Raises numbers to a power.', 4, EDIT),
  declare('json.objkeys', 'key [path]', 'Lists the names in objects.', -2, READ),
  declare('json.objlen', 'key [path]', 'Counts the members of objects.', -2, READ),
  declare('json.resp', 'key [path]', 'Returns values as nested replies.', -2, READ),
  declare('json.set', 'key path value [NX | XX] [FPHA <BF16 | FP16 | FP32 | FP64>] [FORMAT <STRING | JSON | BSON>]', 'Stores a document, or replaces or adds values in one.', -4, GROW),
  declare('json.strappend', 'key [path] value', 'Adds text to the end of strings.', -3, GROW),
  declare('json.strlen', 'key [path]', 'Counts the bytes of strings.', -2, READ),
  declare('json.toggle', 'key path', 'Turns true to false and false to true.', 3, EDIT, '2.0.0'),
  declare('json.type', 'key [path]', 'Names the types of values.', -2, READ),
];

export type CommandName = (typeof declarations)[number]['name'];

export const manual: Manual = () => ({
  'json.arrlen json.objlen json.type json.toggle json.numincrby json.nummultby json.numpowby':
    'O(1) for each value that the path visits',
  'json.get json.mget json.resp json.objkeys json.strlen json.strappend json.debug json.clear json.del json.forget':
    'O(N) in the size of the matches, and O(1) for each value that the path visits',
  'json.arrappend json.arrindex json.arrinsert json.arrpop json.arrtrim':
    'At most O(N) in the size of the arrays and the given values',
  'json.set json.mset json.merge': 'O(N) in the size of the old and the new values',
});
