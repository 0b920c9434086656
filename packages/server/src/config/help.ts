import { namesOf, type Directive } from './directive.ts';
import type { Schema } from './schema.ts';

const WIDTH = 100;
const INDENT = '      ';

function wrap(text: string): string {
  const line = new RegExp(`\\S.{0,${WIDTH - INDENT.length - 1}}(?:(?= |$)|(?<=\\|))|\\S+`, 'g');
  return (text.match(line) ?? []).join(`\n${INDENT}`);
}

function describeFlag(directive: Directive<unknown>): string {
  const names = namesOf(directive).map((name) => `--${name}`);
  const usage = `${names.join(', ')} ${directive.type.placeholder}`;
  const initial = `(default: ${directive.default || "''"})`;
  const fits = usage.length + initial.length + INDENT.length <= WIDTH;
  const heading = fits ? `${usage}  ${initial}` : `${wrap(usage)}\n${INDENT}${wrap(initial)}`;
  return `  ${heading}\n${INDENT}${wrap(directive.summary)}\n`;
}

/** The part of `--help` that lists the settings, by area. It ends with a newline. */
export function flagHelp({ groups }: Schema): string {
  const areas = Object.entries(groups).map(
    ([title, group]) => `${title}:\n${Object.values(group).map(describeFlag).join('')}`,
  );
  const sizes = 'A <size> is in bytes, or ends in kb, mb, gb (of 1024) or k, m, g (of 1000).\n';
  return [...areas, sizes].join('\n');
}
