import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { redis } from '../redis.ts';
import { namesOf } from './directive.ts';
import { OBSOLETE_NAMES, REFUSED_NAMES } from './other-names.ts';

const PAGE = new URL('../../../../docs/configuration.md', import.meta.url);
const START = '<!-- prettier-ignore-start -->';
const END = '<!-- prettier-ignore-end -->';
const CHANGES = { mutable: 'yes', immutable: 'no', protected: 'protected' };

const code = (text) => `\`${text}\``;
const row = (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;

function describeDirective(directive) {
  const { type, summary, repeats, access, fileOnly } = directive;
  return row([
    namesOf(directive).map(code).join(', '),
    code(type.placeholder),
    code(directive.default || "''"),
    fileOnly ? 'no' : CHANGES[access],
    summary.replace(/[<*]/g, '\\$&') + (repeats ? ' Lines add up.' : ''),
  ]);
}

function reference() {
  const heading = ['directive', 'value', 'default', 'CONFIG SET', 'meaning'];
  const areas = Object.entries(redis.schema.groups).map(([title, group]) =>
    [
      `## ${title}\n`,
      row(heading),
      row(heading.map(() => '---')),
      ...Object.values(group).map(describeDirective),
    ].join('\n'),
  );
  const others = [
    '## Other names\n',
    ...[...REFUSED_NAMES].map(([name, reason]) => `- ${code(name)} is refused: ${reason}.`),
    `- ${OBSOLETE_NAMES.map(code).join(', ')} are obsolete, and are skipped.`,
  ];
  return [...areas, others.join('\n')].join('\n\n');
}

test('docs/configuration.md matches the declarations (UPDATE_DOCS=1 rewrites it)', () => {
  const [introduction] = readFileSync(PAGE, 'utf8').split(START);
  const page = `${introduction}${START}\n\n${reference()}\n\n${END}\n`;
  if (process.env.UPDATE_DOCS) writeFileSync(PAGE, page);
  expect(readFileSync(PAGE, 'utf8')).toBe(page);
});
