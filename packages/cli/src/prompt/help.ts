import { defuse } from '../escape.ts';
import { type Catalog, type CommandDoc, groupsOf, groupsWith, subcommandsOf } from './catalog.ts';
import { describe } from './syntax.ts';
import { type Paint, wrap } from './terminal-text.ts';

const OVERVIEW = [
  ['help <command>', 'what a command takes and does'],
  ['help @<group>', 'every command of a group'],
  ['<n> <command>', 'run a command n times'],
  ['connect <host> <port>', 'move to another server'],
  ['clear', 'clear the screen'],
  ['quit', 'leave, as Ctrl-D does'],
  ['Tab', 'complete a word; twice lists the choices'],
  ['Ctrl-C', 'drop the line, or stop waiting'],
];
const OVERVIEW_INDENT = 25;
const NO_DOCS =
  'Command help is unavailable: the server has not answered COMMAND DOCS. It may need AUTH first.';

/** The answer to `help` followed by `topic`. */
export function helpFor(catalog: Catalog, topic: string[], columns: number, paint: Paint): string {
  const paragraph = (text: string): string => `${wrap(text, columns, 0, 0)}\n`;
  if (topic.length === 0) {
    const groups = groupsOf(catalog).map((group) => `@${group}`);
    return `${overview(columns, paint)}\n${paragraph(catalog.size > 0 ? `Groups: ${groups.join(' ')}` : NO_DOCS)}`;
  }
  if (catalog.size === 0) return paragraph(NO_DOCS);
  const docs = docsAbout(catalog, topic.join(' ').toUpperCase());
  if (docs.length === 0)
    return paragraph(`No command or group is called "${defuse(topic.join(' '))}". Try "help".`);
  return `\n${docs.map((doc) => entry(doc, columns, paint)).join('')}`;
}

function overview(columns: number, paint: Paint): string {
  const narrow = columns < 2 * OVERVIEW_INDENT;
  const indent = narrow ? 4 : OVERVIEW_INDENT;
  return OVERVIEW.map(([usage, meaning]) => {
    const gap = narrow ? `\n${' '.repeat(indent)}` : ' '.repeat(indent - usage.length - 2);
    return `  ${paint('bold', usage)}${gap}${wrap(meaning, columns, indent, indent)}\n`;
  }).join('');
}

function docsAbout(catalog: Catalog, topic: string): CommandDoc[] {
  if (topic.startsWith('@')) {
    const group = topic.slice(1).toLowerCase().replace('_', '-');
    return [...catalog.values()].filter((doc) => groupsWith(doc).includes(group));
  }
  const doc = catalog.get(topic);
  return doc === undefined ? [] : [doc, ...subcommandsOf(catalog, topic)];
}

function entry(doc: CommandDoc, columns: number, paint: Paint): string {
  const usage = wrap(`${doc.name} ${describe(doc.arguments)}`.trim(), columns, 2, 4);
  const facts = (['summary', 'since', 'group'] as const)
    .filter((fact) => doc[fact] !== '')
    .map(
      (fact) =>
        `  ${paint('yellow', `${fact}:`)} ${wrap(doc[fact], columns, fact.length + 4, 4)}\n`,
    );
  return `  ${paint('bold', usage)}\n${facts.join('')}\n`;
}
