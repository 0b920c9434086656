import type { ReplyWriter } from '@tiny-redis/resp/internal';
import { FLAG, type Command } from '../../core/dispatch/command.ts';
import type { KeySpec } from '../../core/dispatch/key-specs.ts';

// A command's declaration in the form that COMMAND INFO sends.

export function writeStatusSet(reply: ReplyWriter, names: readonly string[]): void {
  reply.set(names.length);
  for (const name of names) reply.simple(name);
}

/** The first key, last key and step, for clients from before key specifications. */
function legacyRange(specs: readonly KeySpec[]): number[] {
  let range = [0, 0, 0];
  for (const { begin, find } of specs) {
    if (begin.type !== 'index' || find.type !== 'range') continue;
    const last = find.last < 0 ? find.last : begin.index + find.last;
    if (range[0] === 0) range = [begin.index, last, find.step];
    else if (begin.index === range[1] + 1) range[1] = last;
  }
  return range;
}

function writeStep(reply: ReplyWriter, type: string, spec: Record<string, string | number>): void {
  reply.map(2);
  reply.bulkText('type');
  reply.bulkText(type);
  reply.bulkText('spec');
  reply.map(Object.keys(spec).length);
  for (const [name, value] of Object.entries(spec)) {
    reply.bulkText(name);
    if (typeof value === 'string') reply.bulkText(value);
    else reply.integer(value);
  }
}

function writeKeySpec(reply: ReplyWriter, { flags, begin, find }: KeySpec): void {
  reply.map(3);
  reply.bulkText('flags');
  writeStatusSet(reply, flags);
  reply.bulkText('begin_search');
  if (begin.type === 'keyword') {
    writeStep(reply, begin.type, { keyword: begin.keyword, startfrom: begin.from });
  } else {
    writeStep(reply, begin.type, begin.type === 'index' ? { index: begin.index } : {});
  }
  reply.bulkText('find_keys');
  if (find.type === 'range') {
    writeStep(reply, find.type, { lastkey: find.last, keystep: find.step, limit: find.limit });
  } else {
    writeStep(
      reply,
      find.type,
      find.type === 'keynum' ? { keynumidx: 0, firstkey: 1, keystep: find.step } : {},
    );
  }
}

/** Before Redis 7.0 it is not whole, and ends with the categories. */
export function writeCommandInfo(reply: ReplyWriter, command: Command, isWhole = true): void {
  const { keys = [], tips = [] } = command.spec;
  const bits = (command.flags & ~FLAG.may_replicate) | (command.module ? FLAG.module : 0);
  const flags = Object.entries(FLAG).filter(([, bit]) => bits & bit);
  reply.array(isWhole ? 10 : 7);
  reply.bulkText(command.name);
  reply.integer(command.arity);
  writeStatusSet(
    reply,
    flags.map(([name]) => name),
  );
  for (const number of legacyRange(keys)) reply.integer(number);
  writeStatusSet(
    reply,
    command.categories.map((name) => `@${name}`),
  );
  if (!isWhole) return;
  reply.set(tips.length);
  for (const tip of tips) reply.bulkText(tip);
  reply.set(keys.length);
  for (const spec of keys) writeKeySpec(reply, spec);
  if (command.subcommands === undefined) return reply.set(0);
  reply.array(command.subcommands.values.length);
  for (const subcommand of command.subcommands.values) writeCommandInfo(reply, subcommand);
}
