import { createHash } from 'node:crypto';
import type { Dice } from '../dice.ts';
import { luaConversion, luaValue } from './lua-values.ts';
import { element, type Request, type Wrapper } from './vocabulary.ts';

/** Lua walks a table in no stated order, so a map or set of several becomes a sorted array. */
const DEFINE_ORDERED = `local function ordered(v)
  if type(v) ~= 'table' then return v end
  for i, item in ipairs(v) do v[i] = ordered(item) end
  local keys, flat = {}, {}
  for key in pairs(v.map or v.set or {}) do keys[#keys + 1] = key end
  table.sort(keys)
  for _, key in ipairs(keys) do
    flat[#flat + 1] = key
    if v.map then v.map[key] = ordered(v.map[key]) flat[#flat + 1] = v.map[key] end
  end
  return #keys > 1 and flat or v
end`.replace(/\s+/g, ' ');

const FLAGS = ['no-writes', 'allow-oom', 'allow-stale', 'no-cluster', 'allow-cross-slot-keys'];

/** The request that a script or function is given to send, or else the request itself. */
export function carriedBy(request: Request): Request {
  const carries = /^(EVAL|FCALL)/.test(request[0]) && request[2] === '0' && request.length > 3;
  return carries ? request.slice(3) : request;
}

/** Lua that sends ARGV as a request, and returns the reply. */
function carrier(d: Dice): string {
  const call = `redis.${d.oneOf('call', 'pcall')}(unpack(ARGV))`;
  return d.chance(0.5)
    ? `return ${call}`
    : `${DEFINE_ORDERED} redis.setresp(3) return ordered(${call})`;
}

const flags = (d: Dice) => d.maybe(...d.some(() => (d.chance(0.05) ? 'odd' : d.pick(FLAGS)), 2));

function shebang(d: Dice): string {
  if (d.chance(0.7)) return '';
  if (d.chance(0.1)) return d.oneOf('#!lua\n', '#!other\n', '#!lua name=x\n', '#!lua ');
  return `#!lua flags=${flags(d)}\n`;
}

const form = (d: Dice, name: string) => (d.chance(0.2) ? `${name}_RO` : name);
const sha1 = (script: string) => createHash('sha1').update(script, 'latin1').digest('hex');

export const inScripts: Wrapper = (d, next) => {
  if (d.chance(0.01)) return [['SCRIPT', 'FLUSH', ...d.maybe(d.oneOf('SYNC', 'ASYNC', 'odd'))]];
  const script = shebang(d) + carrier(d);
  if (d.chance(0.8)) return [[form(d, 'EVAL'), script, '0', ...next()]];
  return [
    ...d.maybe(['SCRIPT', 'LOAD', script]),
    ...d.maybe(['SCRIPT', 'EXISTS', sha1(script), 'unknown']),
    [form(d, 'EVALSHA'), sha1(script), '0', ...next()],
  ];
};

export const luaValues: Wrapper = (d) => {
  const value = d.oneOf(luaValue, luaConversion)(d);
  const script = `${d.maybe('redis.setresp(3) ')}return ${value}`;
  const keyCount = d.chance(0.95) ? '1' : d.oneOf('2', '9', '-1', 'one');
  return [['EVAL', script, keyCount, ...d.some(() => element(d))]];
};

const libraryName = (d: Dice) => d.oneOf('red', 'green', 'blue');
const functionName = (d: Dice) => d.oneOf('first', 'second', 'FIRST');

/** One function to a library, since the order in which several are listed is unspecified. */
function library(d: Dice): string {
  const heading = d.chance(0.9)
    ? `#!lua name=${libraryName(d)}`
    : d.oneOf('', '#!lua', '#!other name=red', '#!lua name=a-b', '#!lua name=red odd=1');
  const name = `'${d.chance(0.95) ? functionName(d) : 'a b'}'`;
  const callback = `function(KEYS, ARGV) ${carrier(d)} end`;
  const options = [`flags={${flags(d).map((flag) => `'${flag}'`)}}`, ...d.maybe("description='d'")];
  const body = d.oneOf(
    `redis.register_function(${name}, ${callback})`,
    `redis.register_function{function_name=${name}, callback=${callback}, ${options}}`,
  );
  return `${heading}\n${d.chance(0.93) ? body : d.oneOf('', 'return (', "redis.call('PING')")}`;
}

export const inFunctions: Wrapper = (d, next) => {
  if (d.chance(0.7)) return [[form(d, 'FCALL'), functionName(d), '0', ...next()]];
  if (d.chance(0.65))
    return [['FUNCTION', 'LOAD', ...(d.chance(0.8) ? ['REPLACE'] : []), library(d)]];
  if (d.chance(0.05)) return [['FUNCTION', 'FLUSH', ...d.maybe(d.oneOf('SYNC', 'ASYNC', 'odd'))]];
  if (d.chance(0.2)) return [['FUNCTION', 'DELETE', libraryName(d)]];
  if (d.chance(0.2)) return [['FUNCTION', 'STATS']];
  return [['FUNCTION', 'LIST', 'LIBRARYNAME', libraryName(d), ...d.maybe('WITHCODE')]];
};
