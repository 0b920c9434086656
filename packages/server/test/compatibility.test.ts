import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import type { Command } from '../src/core/dispatch/command.ts';
import { parseSyntax } from '../src/core/dispatch/syntax.ts';
import { error, scenario } from './scenario.ts';
import { openSession } from './session.ts';

const PAGE = new URL('../../../docs/compatibility.md', import.meta.url);
const BLOCK = /(?<=<!-- commands:start -->\n).*(?=<!-- commands:end -->)/s;

/** A command that can only fail says so in its summary, which is also what COMMAND DOCS shows. */
const onlyRefuses = ({ spec }: Command) => /^(Unsupported|Fails)\b/.test(spec.summary);
const wordsOf = ({ name }: Command) => name.toUpperCase().replace('|', ' ');

function listNames(commands: readonly Command[]): string {
  return commands
    .map((command) => `\`${wordsOf(command)}\``)
    .sort()
    .join(', ');
}

function listCommands(commands: readonly Command[]): string {
  const shown = commands.filter(({ run, name }) => run && !name.endsWith('|help'));
  const working = shown.filter((command) => !onlyRefuses(command));
  const groups = [...new Set(working.map(({ group }) => group))].sort();
  const lines = groups.map(
    (group) => `- **${group}**: ${listNames(working.filter((each) => each.group === group))}\n`,
  );
  // Where every subcommand refuses, the container's name stands for them all.
  const refused = shown.filter(onlyRefuses).map((command) => {
    const { parent } = command;
    return parent && !working.some((each) => each.parent === parent) ? parent : command;
  });
  return `\n${lines.join('')}\n**Unsupported**, and always an error: ${listNames([...new Set(refused)])}.\n\n`;
}

test('docs/compatibility.md lists the command table (UPDATE_DOCS=1 rewrites it)', () => {
  const list = listCommands(openSession().core.commands.all);
  if (process.env.UPDATE_DOCS) writeFileSync(PAGE, readFileSync(PAGE, 'utf8').replace(BLOCK, list));
  expect(BLOCK.exec(readFileSync(PAGE, 'utf8'))?.[0]).toBe(list);
});

scenario(
  'the commands that are listed as unsupported refuse',
  async ({ expectReply }) => {
    const refusing = openSession().core.commands.all.filter(
      (each) => each.run && onlyRefuses(each),
    );
    expect(refusing.map(wordsOf)).toEqual(
      expect.arrayContaining(['CLUSTER MIGRATION', 'MODULE UNLOAD']),
    );
    for (const command of refusing) {
      const filler = ' 1'.repeat(Math.abs(command.spec.arity) - (command.parent ? 2 : 1));
      await expectReply(wordsOf(command) + filler, error(/disabled|not supported|no such module/));
    }
  },
  { oursOnly: true },
);

test('every syntax parses, and a command that takes arguments has one', () => {
  for (const { name, spec, parent, run } of openSession().core.commands.all) {
    expect(() => parseSyntax(spec.syntax), name).not.toThrow();
    const needsArguments = run !== undefined && Math.abs(spec.arity) > (parent ? 2 : 1);
    if (needsArguments) expect(parseSyntax(spec.syntax), name).not.toEqual([]);
  }
});
