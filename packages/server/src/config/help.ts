import { namesOf, type Directive, type DirectiveGroup } from './directive.ts';
import type { Schema } from './schema.ts';
import { unknownFlag } from './unknown-names.ts';

const WIDTH = 100;
const INDENT = '      ';
const SIZES = 'A <size> is in bytes, or ends in kb, mb, gb (of 1024) or k, m, g (of 1000).\n';
const CHANGES = {
  mutable: 'CONFIG SET can change it.',
  protected: 'CONFIG SET can change it, if enable-protected-configs allows.',
  immutable: 'It is set only at start-up.',
};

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

function describeArea([title, group]: [string, DirectiveGroup]): string {
  return `${title}:\n${Object.values(group).map(describeFlag).join('')}`;
}

function describeTopic(schema: Schema, topic: string): string {
  const directive = schema.byName.get(topic);
  if (directive) return `${describeFlag(directive)}${INDENT}${CHANGES[directive.access]}\n`;
  if (topic === 'include') return `  --include <path>\n${INDENT}Reads a configuration file.\n`;
  const area = Object.entries(schema.groups).find(
    ([title]) => title.toLowerCase().replaceAll(' ', '-') === topic.replaceAll(' ', '-'),
  );
  if (area) return describeArea(area);
  const related = schema.directives.filter(({ name }) => name.split('-').includes(topic));
  if (related.length === 0) throw unknownFlag(schema, `--${topic}`);
  return related.map(describeFlag).join('');
}

/** The part of `--help all` that lists the settings, by area. It ends with a newline. */
export function flagHelp({ groups }: Schema): string {
  return [...Object.entries(groups).map(describeArea), SIZES].join('\n');
}

/** Explains the setting or the area of a lower-case name, or else the settings with that word. */
export function topicHelp(schema: Schema, topic: string): string {
  const text = describeTopic(schema, topic);
  return text.includes('<size>') ? `${text}\n${SIZES}` : text;
}
