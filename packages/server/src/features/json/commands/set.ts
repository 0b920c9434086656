import {
  MAX_DEPTH,
  parseJson,
  type JsonNode,
  type JsonText,
  type Path,
} from '@tiny-redis/json/internal';
import { keyEvent, NO_REF, type Ref, type Slice } from '@tiny-redis/keyspace/internal';
import type { Args } from '../../../core/dispatch/args.ts';
import type { Client } from '../../../core/dispatch/client.ts';
import { arityError, CommandError, syntaxError } from '../../../core/dispatch/errors.ts';
import { parseBson } from '../values/bson.ts';
import { FLOAT_TYPES, withFloatArrays, type FloatType } from '../values/float-arrays.ts';
import type { Context } from './context.ts';
import { NOT_AT_ROOT, TOO_DEEP } from './errors.ts';

const SET = keyEvent('json.set', 'd');
const MSET = keyEvent('json.mset', 'd');
const MERGE = keyEvent('json.merge', 'd');

const COLON = 0x3a;

interface Options {
  only?: 'nx' | 'xx';
  floats?: FloatType;
  isBson?: boolean;
}

const NO_OPTIONS: Readonly<Options> = {};

/** JSON.MERGE has only FORMAT. */
function readOptions(args: Args, command: 'json.set' | 'json.merge'): Readonly<Options> {
  if (args.count === 4) return NO_OPTIONS;
  const options: Options = {};
  for (let index = 4; index < args.count; index++) {
    const option = args.keyword(index);
    if (option !== 'format' && command === 'json.merge') throw syntaxError();
    if ((option === 'nx' || option === 'xx') && options.only === undefined) {
      options.only = option;
      continue;
    }
    if (option !== 'format' && option !== 'fpha') throw syntaxError();
    if (++index === args.count) throw arityError(command);
    const word = args.keyword(index);
    if (option === 'fpha') {
      options.floats = FLOAT_TYPES.get(word);
      if (options.floats === undefined) throw new CommandError('ERR invalid FPHA type');
    } else {
      options.isBson = word === 'bson';
      if (!['bson', 'json', 'string'].includes(word)) throw new CommandError('ERR wrong format');
    }
  }
  return options;
}

function readValue(args: Args, { isBson, floats }: Readonly<Options>): JsonText {
  const text = isBson === true ? parseBson(args.at(3)) : parseJson(args.at(3));
  return floats === undefined ? text : withFloatArrays(text, floats);
}

function fits(matches: readonly JsonNode[], value: JsonText): boolean {
  return matches.every(({ depth }) => depth + value.depth < MAX_DEPTH);
}

function fitsIn(parent: JsonNode, value: JsonText): boolean {
  return parent.depth + 1 + value.depth < MAX_DEPTH;
}

/** Why a path that matches nothing cannot name a new member, whatever the document. */
function checkAddable({ isStatic, last }: Path): void {
  if (!isStatic) throw new CommandError('Err wrong static path');
  if (typeof last === 'number') throw new CommandError('ERR array index out of range');
}

/** The object in which a path that matches nothing names a new member. */
function parentOf(json: Context, document: Ref, path: Path): JsonNode | undefined {
  if (!path.isStatic || typeof path.last === 'number') return undefined;
  const parent = json.paths.first(document, path.parent!);
  return parent?.kind === 'object' ? parent : undefined;
}

// These three return whether they stored the value. Where it would lie too deep they do not, and
// Redis gives no error for that.

function add(json: Context, document: Ref, path: Path, value: JsonText): boolean {
  const parent = parentOf(json, document, path);
  if (parent === undefined || !fitsIn(parent, value)) return false;
  json.documents
    .edit(document)
    .set(parent, path.last as Slice, value)
    .apply();
  return true;
}

function replace(json: Context, document: Ref, matches: JsonNode[], value: JsonText): boolean {
  if (!fits(matches, value)) return false;
  if (matches.length === 1) {
    json.documents.replace(document, matches[0], value);
  } else {
    json.expectChanges(matches.length);
    const edit = json.documents.edit(document);
    for (const match of matches) edit.replace(match, value);
    edit.apply();
  }
  return true;
}

function patch(json: Context, document: Ref, matches: JsonNode[], value: JsonText): boolean {
  if (!fits(matches, value)) return false;
  // Each member of the patch may be a change, and has a colon.
  let changes = 1;
  for (let i = 0; i < value.length; i++) {
    if (value.view.getUint8(value.start + i) === COLON) changes++;
  }
  json.expectChanges(matches.length * changes);
  const edit = json.documents.edit(document);
  for (const match of matches) edit.merge(match, value);
  edit.apply();
  return true;
}

function create({ db }: Client, json: Context, key: Slice, path: Path, value: JsonText): void {
  if (!path.isRoot) throw new CommandError(NOT_AT_ROOT);
  db.put(key, json.type, json.documents.create(value));
}

/** Returns whether the key changed. One that exists keeps its expiry, even if all of it is set. */
function store(client: Client, json: Context, command: 'json.set' | 'json.merge'): boolean {
  const { args } = client;
  const options = readOptions(args, command);
  const value = readValue(args, options);
  const document = json.findForWrite(client);
  const path = json.path(args, 2);
  const { only } = options;
  if (document === NO_REF) {
    if (only !== 'xx') create(client, json, args.at(1), path, value);
    return only !== 'xx';
  }
  if (path.isRoot && command === 'json.set') {
    if (only !== 'nx') json.documents.overwrite(document, value);
    return only !== 'nx';
  }
  const matches = json.paths.select(document, path);
  if (matches.length > 0) {
    const change = command === 'json.set' ? replace : patch;
    return only !== 'nx' && change(json, document, matches, value);
  }
  if (only === 'xx') return false;
  checkAddable(path);
  return add(json, document, path, value);
}

export function set(client: Client, json: Context): void {
  if (!store(client, json, 'json.set')) return client.reply.null();
  client.db.commit(client.args.at(1), SET);
  client.reply.ok();
}

export function merge(client: Client, json: Context): void {
  if (!store(client, json, 'json.merge')) return client.reply.null();
  client.db.commit(client.args.at(1), MERGE);
  client.reply.ok();
}

/** Judges a triplet of JSON.MSET by the keys as they are before any is set, and returns its value. */
function checkTriplet(client: Client, json: Context, index: number): JsonText {
  const { args } = client;
  const document = json.findForWrite(client, index);
  const path = json.path(args, index + 1);
  const value = parseJson(args.at(index + 2));
  if (path.isRoot) return value;
  if (document === NO_REF) throw new CommandError(NOT_AT_ROOT);
  const matches = json.paths.select(document, path);
  if (matches.length === 0) checkAddable(path);
  // OK would hide that the value was left out. A primary may be Redis, which does say OK.
  const parent = matches.length === 0 ? parentOf(json, document, path) : undefined;
  const isTooDeep = parent ? !fitsIn(parent, value) : !fits(matches, value);
  if (isTooDeep && json.isLimited) throw new CommandError(TOO_DEEP);
  return value;
}

/** A triplet whose place is not there, perhaps because of an earlier one, is passed over. */
function setTriplet(client: Client, json: Context, index: number, value: JsonText): boolean {
  const { args } = client;
  const document = json.findForWrite(client, index);
  const path = json.path(args, index + 1);
  if (document === NO_REF) {
    create(client, json, args.at(index), path, value);
    return true;
  }
  const matches = json.paths.select(document, path);
  if (matches.length === 0) return add(json, document, path, value);
  return replace(json, document, matches, value);
}

export function mset(client: Client, json: Context): void {
  const { args, db, effects, reply } = client;
  if (args.count % 3 !== 1) throw arityError('json.mset');
  const values: JsonText[] = [];
  for (let index = 1; index < args.count; index += 3)
    values.push(checkTriplet(client, json, index));

  json.paths.begin(json.isLimited);
  let index = 1;
  try {
    for (const value of values) {
      if (setTriplet(client, json, index, value)) db.commit(args.at(index), MSET);
      index += 3;
    }
  } catch (error) {
    // Memory or a limit ran out, and replicas must not go further than this server did.
    if (index > 1) effects.rewrite(db, args.from(0, index));
    throw error;
  }
  reply.ok();
}
