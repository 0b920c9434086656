import { splitArguments } from '@tiny-redis/resp/internal';
import { fromByteString, toByteString } from '../../../base/text/byte-string.ts';
import { Damage } from './damage.ts';

const MAX_LINE_BYTES = 1024;

export interface ListedFile {
  readonly name: string;
  readonly sequence: number;
}

/**
 * Which files make up the log. Each has a line:
 *
 *   file appendonly.aof.2.base.rdb seq 2 type b
 */
export interface Manifest {
  /** The data at some instant. */
  readonly base: ListedFile | undefined;
  /** The writes since then, oldest first. */
  readonly increments: readonly ListedFile[];
  /** Files that a rewrite has replaced, and that are yet to be removed. */
  readonly history: readonly ListedFile[];
}

export const NO_FILES: Manifest = { base: undefined, increments: [], history: [] };

/** The files that hold the data, in the order that they load. */
export function liveFiles({ base, increments }: Manifest): readonly ListedFile[] {
  return base === undefined ? increments : [base, ...increments];
}

function parseLine(line: string, offset: number): { file: ListedFile; type: string | undefined } {
  const words = splitArguments(line);
  if (words === undefined || words.length % 2 !== 0) {
    throw new Damage('the line is not made of names and values', offset);
  }
  // Later releases of Redis add fields, which may be passed over.
  const fields = new Map<string, string>();
  for (let i = 0; i < words.length; i += 2) fields.set(words[i].toLowerCase(), words[i + 1]);
  const name = fromByteString(fields.get('file') ?? '');
  if (/[/\\\0]|^\.{0,2}$/.test(name)) throw new Damage('the line has no plain file name', offset);
  const sequence = fields.get('seq') ?? '';
  if (!/^[1-9]\d{0,14}$/.test(sequence)) {
    throw new Damage('the line has no sequence number', offset);
  }
  return { file: { name, sequence: Number(sequence) }, type: fields.get('type') };
}

/** Takes a byte string. Throws `Damage`. */
export function parseManifest(text: string): Manifest {
  let base: ListedFile | undefined;
  const increments: ListedFile[] = [];
  const history: ListedFile[] = [];
  const names = new Set<string>();
  for (let offset = 0, end; offset < text.length; offset = end + 1) {
    end = text.indexOf('\n', offset);
    if (end < 0) throw new Damage('the last line is cut off', offset);
    if (end - offset > MAX_LINE_BYTES) throw new Damage('the line is too long', offset);
    const line = text.slice(offset, end);
    if (/^#|^[ \t\r]*$/.test(line)) continue;
    const { file, type } = parseLine(line, offset);
    if (names.has(file.name)) throw new Damage('the file is listed twice', offset);
    names.add(file.name);
    if (type === 'b') {
      if (base !== undefined) throw new Damage('there is a second base file', offset);
      base = file;
    } else if (type === 'i') {
      if (file.sequence <= (increments.at(-1)?.sequence ?? 0)) {
        throw new Damage('the incremental files are out of order', offset);
      }
      increments.push(file);
    } else if (type === 'h') history.push(file);
    else throw new Damage('the line has no known file type', offset);
  }
  if (base === undefined && increments.length === 0) throw new Damage('it lists no data', 0);
  return { base, increments, history };
}

function formatLine({ name, sequence }: ListedFile, type: string): string {
  const escaped = toByteString(name).replace(
    /[^!#-&(-[\]-~]/g,
    (byte) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
  return `file ${escaped === name ? name : `"${escaped}"`} seq ${sequence} type ${type}\n`;
}

export function formatManifest({ base, increments, history }: Manifest): string {
  return [
    base === undefined ? '' : formatLine(base, 'b'),
    ...history.map((file) => formatLine(file, 'h')),
    ...increments.map((file) => formatLine(file, 'i')),
  ].join('');
}
